// SPDX-License-Identifier: LGPL-2.1-or-later
#include "archive/archive.h"

#include <cmath>
#include <cstdio>
#include <utility>

#include "archive/libav_picture_encoder.h"
#include "archive/resumed_encoder.h"
#include "core/files/names.h"

namespace atv::archive {
namespace {

constexpr std::int64_t kOpeningFrames = 8;
constexpr int kMostThreadsWithoutWriter = 4;

// A lossy codec would turn DTS into noise.
bool can_hold(const Container& container, const SoundFormat& format) {
  if (format.coding == SoundCoding::kAc3)
    return container.pictures != nullptr || &container == &kMka;
  return format.channels <= container.most_channels &&
         !(format.coding == SoundCoding::kDts && container.is_for_sharing);
}

const Container& container_beside(const SoundFormat& format) {
  if (format.coding == SoundCoding::kAc3) return kMka;
  return format.channels <= kFlac.most_channels && format.rate_hz <= UINT16_MAX ? kFlac : kWav;
}

}  // namespace

Archive::Sound::Sound(int number, const SoundFormat& format, const Container& container)
    : source(number), is_lossy(container.is_for_sharing) {
  if (format.coding == SoundCoding::kAc3) ac3.emplace(format);
  if (!ac3 || container.sound == SoundCodec::kOpus) encoder.emplace(format, container.sound);
}

void Archive::Sound::write_waiting() {
  if (!take) return;
  if (ac3 && encoder) ac3->decode_into(*encoder);
  encoder ? encoder->encode(take) : ac3->give(take);
}

Archive::Archive(ArchiveOptions options)
    : options_(std::move(options)),
      captions_(std::bind_front(&Archive::make_beside, this)),
      teletext_(std::bind_front(&Archive::make_beside, this), ".t42", "the teletext"),
      subtitle_cutter_(options_.container->subtitles == SubtitleTrack::kAmongPictures
                           ? kLongestSubtitleMs
                           : INT64_MAX) {
  if (options_.verifies && (options_.pictures != &kFfv1 || is_stream_path(options_.path)))
    throw InvalidArgument(
        "only a .mkv file can be verified: other pictures are not exact, and a pipe cannot be read "
        "back");
  if (is_stream_path(options_.path)) return;
  if (options_.is_staged) {
    staged_.emplace(options_.path, options_.may_replace);
  } else {
    const File emptied(options_.path, File::Access::kReplace);
  }
}

void Archive::warn(const std::string& text) {
  const std::scoped_lock lock(warnings_mutex_);
  warnings_.push_back(text);
}

Warnings Archive::take_warnings() {
  const std::scoped_lock lock(warnings_mutex_);
  return std::exchange(warnings_, {});
}

std::optional<std::string> Archive::make_beside(const std::string& ending,
                                                const std::string& contents) {
  if (staged_) return staged_->add_beside(ending);
  if (is_stream_path(options_.path)) {
    warn("no file can lie beside a pipe or a device, which loses " + contents);
    return std::nullopt;
  }
  return File(stem_of(options_.path) + ending, File::Access::kReplace).path();
}

std::vector<std::string> Archive::paths() const {
  return staged_ ? staged_->present_paths() : std::vector{options_.path};
}

void Archive::set_format(const PictureFormat& format) {
  if (!holds(format)) {
    const auto name = [](const PictureFormat& of) {
      return std::to_string(of.width) + "x" + std::to_string(of.height) + " at " +
             std::to_string(of.frame_rate.num) + "/" + std::to_string(of.frame_rate.den);
    };
    throw InvalidArgument("a pipe holds one format of picture, and the stream changed from " +
                          name(*format_) + " to " + name(format));
  }
  format_ = format;
}

std::int64_t Archive::time_ms(std::int64_t frame) const {
  return std::llround(1000 * static_cast<double>(frame) / format_->frame_rate.value());
}

Archive::Sound& Archive::start_sound(int source, SoundFormat format, const FileFrame& frame) {
  const Container& main = *options_.container;
  if (format.name.empty()) format.name = "Sound " + std::to_string(source + 1);
  const bool has_room = main.pictures != nullptr || sounds_.empty();
  const bool fits = !file_ && has_room && can_hold(main, format);
  const Container& container = fits ? main : container_beside(format);

  const auto place = std::ranges::upper_bound(sounds_, source, {}, &Sound::source);
  const auto earlier = std::ranges::count(sounds_, source, &Sound::source);
  Sound& sound = *sounds_.emplace(place, source, format, container);
  if (!fits) {
    sound.take = [](AVPacket& packet) { av_packet_unref(&packet); };
    const std::string number =
        std::to_string(source + 1) + (earlier > 1 ? "-" + std::to_string(earlier) : "");
    if (const auto path = make_beside(".sound" + number + "." + std::string(container.extension),
                                      "the track \"" + format.name + "\"")) {
      std::vector<Track> tracks;
      tracks.push_back(sound.track());
      sound.take =
          sound.file.emplace(*path, container, std::move(tracks), Heading{{{"title", format.name}}})
              .taker_for(0);
    }
  }

  if (sound.ac3) return sound;

  // Every track starts with the first frame.
  const FileFrame first{frame.number - frames_, frame.rate};
  const int rate_hz = sound.encoder->rate_hz();
  for (std::int64_t left = frame.samples_before(rate_hz) - first.samples_before(rate_hz); left > 0;
       left -= rate_hz) {
    samples_.assign(std::min<std::int64_t>(left, rate_hz) * format.channels, 0.0F);
    sound.encoder->add(samples_);
    sound.write_waiting();
  }
  return sound;
}

// A source that gains channels goes on in its old track, and starts a wider one too.
void Archive::add_sound(int source, const SoundFormat& format, const FileFrame& frame,
                        const SoundReader& read) {
  // DTS may begin after silence. It then goes beside a sharing copy, whose own track stays silent.
  const auto would_spoil = [&](const Sound& sound) {
    return format.coding == SoundCoding::kDts && sound.is_lossy;
  };
  const auto holds_it = [&](const Sound& sound) {
    return sound.source == source && !sound.ac3 && sound.encoder->channels() >= format.channels &&
           !would_spoil(sound);
  };
  if (std::ranges::none_of(sounds_, holds_it)) start_sound(source, format, frame);
  for (Sound& sound : sounds_) {
    if (sound.source != source || sound.ac3) continue;
    read(sound.encoder->rate_hz(), sound.encoder->channels(), samples_);
    if (would_spoil(sound)) std::ranges::fill(samples_, 0.0F);
    sound.encoder->add(samples_);
    sound.write_waiting();
  }
}

void Archive::add_ac3(int source, const SoundFormat& format, const FileFrame& frame,
                      std::span<const Ac3Frame> frames) {
  const auto found = std::ranges::find_if(
      sounds_, [&](const Sound& sound) { return sound.source == source && sound.ac3; });
  if (found == sounds_.end() && frames.empty()) return;
  Sound& sound = found != sounds_.end() ? *found : start_sound(source, format, frame);
  sound.ac3->add(frames, frame, frames_);
  sound.write_waiting();
}

Rational Archive::commonest_aspect() const {
  return std::ranges::max_element(frames_by_aspect_, {}, &AspectCount::frames)->pixel_aspect;
}

Heading Archive::heading() const {
  Heading heading{tags_};
  if (!chapters_.first_time_code().empty()) heading.tags["timecode"] = chapters_.first_time_code();
  if (pictures_) heading.pixel_aspect = pictures_->stored_aspect(commonest_aspect());
  return heading;
}

void Archive::begin_file() {
  const Container& container = *options_.container;
  // A disc's AC-3 may be damaged just where the file starts.
  if (&container == &kMka && sounds_.empty())
    sounds_.emplace_back(0, SoundFormat{kAc3RateHz, 6, 0, "Sound 1", SoundCoding::kAc3}, container);
  std::vector<Track> tracks;
  const int threads = ThreadBudget::size_for(options_.threads);
  if (options_.pictures == &kFfv1 && is_resumed()) {
    pictures_ = std::make_unique<ResumedEncoder>(*format_, threads, options_.earlier_path);
  } else if (options_.pictures == &kFfv1) {
    pictures_ = std::make_unique<LosslessEncoder>(*format_, threads);
  } else if (options_.pictures != nullptr) {
    pictures_ = std::make_unique<LibavPictureEncoder>(*format_, commonest_aspect(),
                                                      *options_.pictures, container.is_for_sharing,
                                                      options_.crops_rows, threads);
  }
  if (pictures_) tracks.push_back(pictures_->track());
  int next_track = static_cast<int>(tracks.size());
  for (const Sound& sound : sounds_) {
    if (!sound.take) tracks.push_back(sound.track());
  }
  if (tracks.empty())
    throw InvalidArgument("a ." + std::string(container.extension) +
                          " file needs sound from the start, and none came");
  const bool has_subtitles = container.subtitles == SubtitleTrack::kAmongPictures &&
                             (opens_with_captions_ || options_.always_has_subtitles);
  if (has_subtitles) tracks.push_back(subrip_track());

  file_.emplace(paths().front(), container, std::move(tracks), heading());
  // With few threads the caller has time to spare, and a pipe might keep a shared thread for ever.
  if (threads > kMostThreadsWithoutWriter && !is_stream_path(options_.path)) file_->write_behind();
  for (Sound& sound : sounds_) {
    if (sound.take) continue;
    sound.take = file_->taker_for(next_track++);
    sound.write_waiting();
  }
  if (has_subtitles) take_subtitle_ = file_->taker_for(next_track);
  for (FramePtr& pixels : std::exchange(opening_, {}))
    pictures_->encode(std::move(pixels), file_->taker_for(0));
}

void Archive::follow_subtitle(const std::string& text) {
  const SubtitleTrack place = options_.container->subtitles;
  if (place == SubtitleTrack::kNone) return;
  if (auto ended = subtitle_cutter_.follow(text, time_ms(frames_)))
    subtitles_.push_back(std::move(*ended));
  if (place == SubtitleTrack::kAtTheEnd || !file_) return;
  for (const Subtitle& subtitle : std::exchange(subtitles_, {})) {
    if (take_subtitle_) write_subrip(subtitle, take_subtitle_);
  }
  // With a blank screen there is no subtitle for the pictures to wait for.
  if (take_subtitle_ && text.empty()) file_->flush();
}

void Archive::add_picture(Picture picture) {
  // A waveform holds its data in its own lines.
  if (picture.pixels && !format_->is_waveform()) {
    captions_.follow(picture.captions, time_ms(frames_));
    opens_with_captions_ |= std::ranges::count(picture.captions, 0, &FieldCaption::field) > 0;
    follow_subtitle(captions_.first_channel_text());
  }
  chapters_.follow(picture.labels);
  auto same =
      std::ranges::find(frames_by_aspect_, picture.pixel_aspect, &AspectCount::pixel_aspect);
  if (same == frames_by_aspect_.end())
    same = frames_by_aspect_.insert(same, {picture.pixel_aspect, 0});
  ++same->frames;
  ++frames_;

  if (picture.pixels) {
    picture.pixels->sample_aspect_ratio = {picture.pixel_aspect.num, picture.pixel_aspect.den};
    if (options_.verifies) checksums_.add(*picture.pixels);
    opening_.push_back(std::move(picture.pixels));
  }
  if (frames_ == kOpeningFrames) begin_file();
  if (file_ && !opening_.empty())
    pictures_->encode(std::move(std::exchange(opening_, {}).front()), file_->taker_for(0));
}

void Archive::end_tracks() {
  if (!file_) begin_file();
  if (pictures_) pictures_->encode(nullptr, file_->taker_for(0));
  follow_subtitle("");
  for (Sound& sound : sounds_) {
    if (sound.ac3) sound.ac3->finish();
    sound.write_waiting();
    if (sound.encoder) sound.encoder->finish(sound.take);
    if (sound.file) sound.file->close({});
    if (const std::int64_t clipped = sound.encoder ? sound.encoder->clipped_samples() : 0;
        clipped > 0) {
      warn(std::to_string(clipped) + " samples of \"" + sound.track().name +
           "\" lay beyond full scale, and are clipped");
    }
  }
  captions_.finish(time_ms(frames_));
}

// The copy is whole before it takes the place of the file, so a full disk costs nothing.
void Archive::copy_file(const Heading& heading, std::span<const Chapter> chapters) {
  StagedFiles copy(paths().front(), true);
  try {
    file_->copy_to(copy.work_path(paths().front()), heading, chapters, options_.is_hurried);
    Warnings none;
    copy.publish(true, none);
  } catch (const std::exception&) {
    copy.discard();
    throw;
  }
}

// Only now is it known what the header should have said.
void Archive::complete_file(std::span<const Chapter> chapters) {
  const bool is_in_fragments = options_.container->index == Index::kInFragments;
  Heading wanted = heading();
  // Tags that came late are not worth a copy, unless they say how a waveform is to be decoded.
  if (!is_in_fragments && !format_->is_waveform()) wanted.tags = file_->heading().tags;
  const bool is_misleading = pictures_ && wanted != file_->heading();
  const std::string lacking =
      std::string(is_misleading ? "; it states the shape and tags that it began with" : "") +
      (chapters.empty() || !(is_in_fragments || is_stream_path(options_.path))
           ? ""
           : "; it has no list of its chapters");
  if (is_stream_path(options_.path)) {
    if (!lacking.empty()) warn("a pipe cannot be rewritten" + lacking);
    return;
  }
  try {
    if (is_in_fragments) {
      file_->index_in_place(wanted, chapters, subtitles_, time_ms(frames_));
    } else if (is_misleading) {
      copy_file(wanted, chapters);
    }
  } catch (const std::runtime_error& error) {
    // Editors cannot open fragments, so such a file is not finished.
    if (is_in_fragments) throw;
    warn(error.what() + lacking);
  }
}

void Archive::close() {
  if (frames_ == 0) {
    if (staged_) staged_->discard();
    return;
  }
  for (const auto& [start_ns, title] : named_chapters_)
    chapters_.add(
        std::llround(static_cast<double>(start_ns) * format_->frame_rate.value() / kNsPerSecond),
        title);
  if (chapters_.has_overflowed())
    warn("only the first " + std::to_string(ChapterList::kMostChapters) + " chapters are kept");
  std::vector<Chapter> chapters;
  if (options_.pictures != nullptr) chapters = chapters_.chapters(format_->frame_rate);

  end_tracks();
  file_->close(chapters);
  complete_file(chapters);
}

// A player would show an old file's captions with the new one.
void Archive::settle_old_files(bool has_replaced) {
  const bool has_sibling = std::ranges::any_of(kContainers, [&](const Container* kind) {
    const std::string path = stem_of(options_.path) + "." + std::string(kind->extension);
    return kind->pictures != nullptr && file_exists(path) && !is_same_file(path, options_.path);
  });
  for (const std::string& path : files_beside_archive(options_.path)) {
    if (staged_->has_beside(path)) continue;
    if (has_replaced && !has_sibling && std::remove(path.c_str()) == 0) continue;
    warn(path + " was there before, and is no part of the new file");
  }
}

bool Archive::publish(bool may_replace) {
  if (options_.verifies &&
      !checksums_.verify(paths().front(), ThreadBudget::size_for(options_.threads),
                         options_.is_hurried))
    warn("the job was stopped, so the file is not verified");
  if (!staged_) return true;
  const bool replaces = file_exists(options_.path);
  Warnings warnings;
  if (!staged_->publish(may_replace, warnings)) return false;
  for (const Problem& problem : warnings) warn(problem.sentence());
  if (options_.pictures != nullptr && !format_->is_waveform()) settle_old_files(replaces);
  return true;
}

}  // namespace atv::archive
