// SPDX-License-Identifier: LGPL-2.1-or-later
// The kinds of file that archivesink writes. A new one is a row here.
#pragma once

#include <algorithm>
#include <array>
#include <string_view>

namespace atv::archive {

struct PictureCodec {
  const char* encoder;  // libavcodec's.
  const char* options;
  const char* pixel_format;
  bool codes_fields = false;  // It can code the fields of an interlaced picture apart.
};

// This one is ours, and keeps the pixels as they are.
inline constexpr PictureCodec kFfv1{};
inline constexpr PictureCodec kProRes{"prores_aw", "", "yuv422p10le", true};
inline constexpr PictureCodec kV210{"v210", "thread_type=slice", "yuv422p10le"};
inline constexpr PictureCodec kH264{"libx264", "preset=veryfast crf=19 maxrate=20M bufsize=20M",
                                    "yuv420p"};
inline constexpr PictureCodec kVp8{"libvpx", "deadline=realtime cpu-used=4 b=8M lag-in-frames=0",
                                   "yuv420p"};

enum class SoundCodec { kFlac, kPcm, kAac, kOpus };
// How a file that is playable at every moment becomes a finished one.
enum class Index { kAtTheEnd, kInFragments };
enum class SubtitleTrack { kNone, kAmongPictures, kAtTheEnd };

struct Container {
  std::string_view extension;
  const char* muxer;
  const char* options;
  const PictureCodec* pictures;  // Null for sound alone.
  SoundCodec sound;
  int most_channels;
  // A picture for each field, with square pixels.
  bool is_for_sharing = false;
  Index index = Index::kAtTheEnd;
  SubtitleTrack subtitles = SubtitleTrack::kNone;
};

inline constexpr int kMostFlacChannels = 8;
inline constexpr int kMostChannels = 63;

inline constexpr Container kMatroska{.extension = "mkv",
                                     .muxer = "matroska",
                                     .options = "",
                                     .pictures = &kFfv1,
                                     .sound = SoundCodec::kFlac,
                                     .most_channels = kMostChannels,
                                     .subtitles = SubtitleTrack::kAmongPictures};
inline constexpr Container kQuickTime{.extension = "mov",
                                      .muxer = "mov",
                                      .options = "",
                                      .pictures = &kProRes,
                                      .sound = SoundCodec::kPcm,
                                      .most_channels = kMostChannels,
                                      .index = Index::kInFragments,
                                      .subtitles = SubtitleTrack::kAtTheEnd};
// A time-code track would count fields, where the recording counted frames.
inline constexpr Container kMp4{.extension = "mp4",
                                .muxer = "mp4",
                                .options = "write_tmcd=0",
                                .pictures = &kH264,
                                .sound = SoundCodec::kAac,
                                .most_channels = 8,
                                .is_for_sharing = true,
                                .index = Index::kInFragments};
inline constexpr Container kWebm{.extension = "webm",
                                 .muxer = "webm",
                                 .options = "cluster_time_limit=200",
                                 .pictures = &kVp8,
                                 .sound = SoundCodec::kOpus,
                                 .most_channels = 8,
                                 .is_for_sharing = true};
inline constexpr Container kWav{.extension = "wav",
                                .muxer = "wav",
                                .options = "rf64=auto",
                                .pictures = nullptr,
                                .sound = SoundCodec::kPcm,
                                .most_channels = kMostChannels};
inline constexpr Container kFlac{.extension = "flac",
                                 .muxer = "flac",
                                 .options = "",
                                 .pictures = nullptr,
                                 .sound = SoundCodec::kFlac,
                                 .most_channels = kMostFlacChannels};
// For AC-3, whose frames need timestamps to stay in step.
inline constexpr Container kMka{.extension = "mka",
                                .muxer = "matroska",
                                .options = "",
                                .pictures = nullptr,
                                .sound = SoundCodec::kFlac,
                                .most_channels = kMostChannels};

inline constexpr std::array kContainers{&kMatroska, &kQuickTime, &kMp4, &kWebm,
                                        &kWav,      &kFlac,      &kMka};

// Null if there is none.
constexpr const Container* find_container(std::string_view extension) {
  const auto* found = std::ranges::find(kContainers, extension, &Container::extension);
  return found != kContainers.end() ? *found : nullptr;
}

}  // namespace atv::archive
