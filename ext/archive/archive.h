// SPDX-License-Identifier: LGPL-2.1-or-later
// One recording's pictures, sound and data, in a file and those beside it.
#pragma once

#include <list>
#include <mutex>

#include "archive/ac3_track.h"
#include "archive/caption_files.h"
#include "archive/media_file.h"
#include "archive/picture_checksums.h"
#include "archive/picture_encoder.h"
#include "archive/sound_encoder.h"
#include "core/files/staged_files.h"
#include "core/sound/frame_follower.h"

namespace atv::archive {

struct ArchiveOptions {
  std::string path;
  const Container* container = nullptr;
  const PictureCodec* pictures = nullptr;
  bool may_replace = false;
  bool is_staged = true;  // It has another name until it is finished.
  bool always_has_subtitles = false;
  bool verifies = false;  // For FFV1 in a file.
  int threads = 0;
  bool crops_rows =
      false;  // A sharing copy keeps only the usual rows of a decoder's tall pictures.
  std::string earlier_path;  // Of an earlier run's file, whose FFV1 pictures are kept.
  // Says whether to leave out the slow work at the end.
  std::function<bool()> is_hurried = [] { return false; };
};

struct Picture {
  FramePtr pixels;  // Null in a container of sound alone.
  Rational pixel_aspect{1, 1};
  FrameLabels labels;
  std::vector<FieldCaption> captions;
};

// Replaces its last argument with one frame's interleaved samples.
using SoundReader = std::function<void(int rate_hz, int channels, std::vector<float>& samples)>;

// Throws. One thread at a time, but for add_teletext(), which may run beside the other two `add`s.
class Archive {
 public:
  explicit Archive(ArchiveOptions options);

  // A stream can have only the format that it starts with.
  void set_format(const PictureFormat& format);
  bool holds(const PictureFormat& format) const { return frames_ == 0 || format == format_; }
  bool would_start_chapter(const FrameLabels& labels) const {
    return chapters_.would_change(labels);
  }
  const std::map<std::string, std::string>& tags() const { return tags_; }
  void set_tag(const std::string& name, const std::string& value) { tags_[name] = value; }
  void add_chapter(std::int64_t start_ns, const std::string& title) {
    named_chapters_[start_ns] = title;
  }

  // For each frame: the sound of each source that has any, and then the picture.
  void add_sound(int source, const SoundFormat& format, const FileFrame& frame,
                 const SoundReader& read);
  void add_ac3(int source, const SoundFormat& format, const FileFrame& frame,
               std::span<const Ac3Frame> frames);
  void add_picture(Picture picture);
  void add_teletext(std::span<const std::byte> packets) { teletext_.append(packets); }

  // Makes the files whole, under their unfinished names. Without a frame it removes them.
  void close();
  // After close(). False if an old file is in the way. Throws if the file fails its verification.
  bool publish(bool may_replace);

  std::int64_t frames() const { return frames_; }
  std::int64_t kept_frames() const { return pictures_ ? pictures_->kept_frames() : 0; }
  bool is_resumed() const { return !options_.earlier_path.empty(); }
  // Where the files now are, the main one first.
  std::vector<std::string> paths() const;
  // What was lost or changed, since the last call. Any thread.
  Warnings take_warnings();

 private:
  struct Sound {
    Sound(int number, const SoundFormat& format, const Container& container);
    Track track() const { return encoder ? encoder->track() : ac3->track(); }
    void write_waiting();

    int source;
    bool is_lossy;
    // AC-3 has an encoder only if the container cannot hold it.
    std::optional<Ac3Track> ac3;
    std::optional<SoundEncoder> encoder;
    PacketTaker take;               // Empty until its file has begun.
    std::optional<MediaFile> file;  // If it is not in the main one.
  };

  struct AspectCount {
    Rational pixel_aspect;
    std::int64_t frames;
  };

  void warn(const std::string& text);
  std::optional<std::string> make_beside(const std::string& ending, const std::string& contents);
  Sound& start_sound(int source, SoundFormat format, const FileFrame& frame);
  std::int64_t time_ms(std::int64_t frame) const;
  Rational commonest_aspect() const;
  Heading heading() const;
  void begin_file();
  void follow_subtitle(const std::string& text);
  void settle_old_files(bool has_replaced);
  void end_tracks();
  void complete_file(std::span<const Chapter> chapters);
  void copy_file(const Heading& heading, std::span<const Chapter> chapters);

  ArchiveOptions options_;
  std::optional<StagedFiles> staged_;
  std::mutex warnings_mutex_;
  Warnings warnings_;

  std::optional<PictureFormat> format_;
  std::map<std::string, std::string> tags_;
  std::map<std::int64_t, std::string> named_chapters_;
  std::int64_t frames_ = 0;
  std::vector<AspectCount> frames_by_aspect_;
  ChapterList chapters_;
  CaptionFiles captions_;
  FileBeside teletext_;

  // The first frames wait here, and show which tracks the file needs.
  std::vector<FramePtr> opening_;
  bool opens_with_captions_ = false;
  std::unique_ptr<PictureEncoder> pictures_;
  PictureChecksums checksums_;
  std::list<Sound> sounds_;
  std::vector<float> samples_;
  std::optional<MediaFile> file_;

  SubtitleCutter subtitle_cutter_;
  std::vector<Subtitle> subtitles_;  // Those that are not yet in the file.
  PacketTaker take_subtitle_;
};

}  // namespace atv::archive
