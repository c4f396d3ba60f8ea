// SPDX-License-Identifier: LGPL-2.1-or-later
// analogtv decode: a recording to a file of pictures, or of rasters.
#include <gst/video/video.h>

#include <cstdio>
#include <filesystem>

#include "analogtv/caption_track.h"
#include "analogtv/failure.h"
#include "analogtv/matroska_extras.h"
#include "analogtv/recording.h"
#include "analogtv/writing.h"
#include "base/pool.h"
#include "base/timing.h"

namespace atv::command {
namespace {

constexpr std::size_t kMostChapters = 1000;

// A queue that holds the other streams while a subtitle is on the screen.
std::string patient_queue() {
  return " ! queue max-size-buffers=0 max-size-bytes=0 max-size-time=" +
         std::to_string(kLongestSubtitle + 2 * GST_SECOND);
}

GstPadProbeReturn add_field_order(GstPad*, GstPadProbeInfo* info, gpointer) noexcept {
  GstBuffer* bytes = gst_buffer_make_writable(GST_PAD_PROBE_INFO_BUFFER(info));
  info->data = bytes;
  const MappedBytes mapped(bytes, GST_MAP_READWRITE);
  const bool is_done =
      mark_top_field_first({reinterpret_cast<char*>(mapped.get().data()), mapped.get().size()});
  return is_done ? GST_PAD_PROBE_REMOVE : GST_PAD_PROBE_OK;
}

// avenc_prores leaves the colour unstated in each frame, and readers trust that over the container.
// SMPTE RDD 36, table 5.
GstPadProbeReturn add_prores_colour(GstPad*, GstPadProbeInfo* info, gpointer is_625) noexcept {
  constexpr gsize kPrimariesAt = 22;
  const std::array<guint8, 3> primaries_transfer_matrix{
      static_cast<guint8>(is_625 != nullptr ? 5 : 6), 1, 6};
  info->data = gst_buffer_make_writable(GST_PAD_PROBE_INFO_BUFFER(info));
  gst_buffer_fill(GST_BUFFER(info->data), kPrimariesAt, primaries_transfer_matrix.data(),
                  primaries_transfer_matrix.size());
  return GST_PAD_PROBE_OK;
}

class Decoding {
 public:
  Decoding(const Arguments& arguments, const std::string& kind)
      : arguments_(arguments),
        kind_(kind),
        output_(arguments.files()[1]),
        recording_(arguments),
        job_(arguments.files()[0], output_) {
    job_.take_from(recording_);
    job_ << "queue name=video max-size-buffers=2";
    if (kind == "tbc" || arguments.has("waveform")) {
      describe_rasters();
    } else {
      recording_.fix_aspect();
      kind == "mkv"   ? describe_matroska()
      : kind == "mov" ? describe_quicktime()
      : kind == "png" ? describe_still()
                      : describe_for_sharing();
    }
  }

  std::string printed() const { return job_.printed(); }

  int run(Outputs& outputs) {
    if (has_subtitles_)
      job_ << "appsrc name=subtitles format=time caps=text/x-raw,format=utf8 ! mux.subtitle_0";
    job_.build();
    if (has_subtitles_) subtitles_.emplace(job_.element("subtitles"), job_.pad("video", "sink"));
    if (is_archive())
      gst_pad_add_probe(job_.pad("mux", "src"), GST_PAD_PROBE_TYPE_BUFFER, add_field_order, nullptr,
                        nullptr);
    if (job_.element("prores")) {
      gst_pad_add_probe(job_.pad("prores", "src"), GST_PAD_PROBE_TYPE_BUFFER, add_prores_colour,
                        GINT_TO_POINTER(recording_.found("height") == "576"), nullptr);
    }
    job_.watch("video", std::bind_front(&Decoding::see_picture, this));
    job_.on_message = std::bind_front(&Decoding::see_message, this);
    const Ending ending = job_.run(recording_.length());

    if (is_archive() && ending != Ending::kDiskFull && job_.frames() > 0) finish_archive();
    if (ending == Ending::kDiskFull && (kind_ == "png" || output_ == "-"))
      throw Failure(output_ + ": the disk is full");
    if (kind_ == "png" && job_.frames() > 0 && ending == Ending::kFinished) {
      outputs.keep();
      return 0;
    }
    const int status = report_ending(job_, ending, arguments_.files()[0], output_);
    outputs.keep();
    return status;
  }

 private:
  bool is_archive() const { return kind_ == "mkv" && !arguments_.has("waveform"); }
  std::string streamable() const { return output_ == "-" ? " streamable=true" : ""; }

  void add_sound(const std::string& encoder) {
    if (recording_.has_sound()) job_ << "queue name=audio ! " + encoder + " ! mux.";
  }

  // Sound that is in the syncs stays there, and a disc's or a .pcm file's travels with the rasters.
  void describe_rasters() {
    const std::string sound = recording_.found("sound");
    const bool has_pcm = kind_ == "tbc" && (sound == "disc" || sound == "pcm");
    if (has_pcm && arguments_.has("sound"))
      throw Misuse("--sound cannot replace the sound that goes into the .pcm file");
    const bool needs_track =
        recording_.has_sound() && !has_pcm && (sound != "syncs" || arguments_.has("sound"));
    recording_.set("output", "rasters");
    if (!needs_track) recording_.set("sound", "none");
    job_ << circuit_of(arguments_);
    if (kind_ == "tbc") {
      job_.write_to(output_, "tbcsink");
      if (needs_track)
        (job_ << std::string("queue name=audio ! ") + kPcm).write_to(pcm_beside(output_));
      return;
    }
    // A waveform is one track, with its sound in the syncs.
    if (needs_track) job_ << "! sisenc name=syncs system=dual";
    (job_ << std::string("! queue ! ") + kFfv1 + " ! matroskamux" + streamable()).write_to(output_);
    if (needs_track) job_ << "queue name=audio ! syncs.audio";
  }

  void describe_matroska() {
    has_subtitles_ = recording_.found("captions") == "true" || arguments_.has("captions");
    const std::string queue = has_subtitles_ ? patient_queue() : " ! queue";
    job_ << "! video/x-raw,format=I422_10LE,height=" + recording_.found("height") + " ! " + kFfv1 +
                queue + " ! matroskamux name=mux" + streamable();
    job_.write_to(output_);
    // flacenc misorders its events if the sound is shorter than a block, as one frame's would be.
    add_sound("audioconvert dithering=none ! flacenc blocksize=1024" + queue);
  }

  // The index is kept up to date at the front, so that a file which is cut off still plays.
  std::string quicktime_options() const {
    if (output_ == "-" || !GST_CLOCK_TIME_IS_VALID(recording_.length()))
      return " name=mux fragment-duration=1000" + streamable();
    return " name=mux reserved-bytes-per-sec=2500 reserved-moov-update-period=" +
           std::to_string(std::max<GstClockTime>(recording_.length() / 500, 100 * GST_MSECOND)) +
           " reserved-max-duration=" + std::to_string(recording_.length() + 2 * GST_SECOND);
  }

  void describe_quicktime() {
    const std::string height = ",height=" + recording_.found("height");
    job_ << (arguments_.text("codec") == "v210"
                 ? "! video/x-raw,format=v210" + height
                 : "! video/x-raw,format=I422_10LE" + height +
                       " ! avenc_prores_aw name=prores flags=ildct threads=0");
    (job_ << "! queue ! qtmux" + quicktime_options()).write_to(output_);
    add_sound("audioconvert dithering=none ! audio/x-raw,format=S24LE ! queue");
  }

  // A picture for each field. Not yadif, which repeats a timestamp in GStreamer 1.22.
  void describe_for_sharing() {
    job_ << "! video/x-raw,format=Y42B ! deinterlace method=greedyh fields=all ! videorate ! queue "
            "! " +
                square_pixels(recording_) + " ! videoconvert ! video/x-raw,format=I420 ! queue";
    if (kind_ == "webm") {
      (job_ << "! vp8enc deadline=1 cpu-used=4 threads=4 target-bitrate=8000000 ! queue ! webmmux "
               "name=mux" +
                   streamable())
          .write_to(output_);
      add_sound("audioconvert ! audioresample ! opusenc" + patient_queue());
      return;
    }
    (job_
     << "! x264enc pass=qual quantizer=19 bitrate=20000 speed-preset=veryfast ! queue ! mp4mux" +
            quicktime_options())
        .write_to(output_);
    add_sound("audioconvert ! audioresample ! avenc_aac bitrate=192000" + patient_queue());
  }

  void describe_still() {
    recording_.set("sound", "none");
    if (arguments_.has("scopes")) recording_.set("output", "rasters");
    job_ << (arguments_.has("scopes") ? "! " + beside_scopes(recording_, arguments_)
                                      : "! video/x-raw,format=Y444_10LE ! " +
                                            square_pixels(recording_) + " ! videoconvert");
    (job_ << "! video/x-raw,format=RGB ! pngenc snapshot=true").write_to(output_);
  }

  bool see_picture(GstBuffer* picture, GstClockTime running_time) {
    if (job_.frames() == 1) {
      if (const GstVideoTimeCodeMeta* meta = gst_buffer_get_video_time_code_meta(picture)) {
        extras_.timecode = take_string(gst_video_time_code_to_string(&meta->tc));
      }
    }
    const auto bytes = caption_bytes(picture);
    if (subtitles_) {
      subtitles_->follow(picture, running_time);
    } else if (bytes && ((*bytes)[0] & 0x7F) != 0 && !missed_captions_at_) {
      missed_captions_at_ = running_time;
    }
    return true;
  }

  // Until the end, chapters have the recording's own times.
  void see_message(const GstStructure* message) {
    if (gst_structure_has_name(message, "analogtvsrc"))
      gst_structure_get_uint64(message, "start", &origin_);
    Chapter chapter{};
    if (!gst_structure_has_name(message, "vbidec") ||
        !gst_structure_get_int(message, "chapter", &chapter.number) ||
        !gst_structure_get_uint64(message, "timestamp", &chapter.start_ns)) {
      return;
    }
    std::vector<Chapter>& chapters = extras_.chapters;
    if (chapters.empty() ||
        (chapters.back().number != chapter.number && chapters.size() < kMostChapters))
      chapters.push_back(chapter);
  }

  void finish_archive() {
    if (missed_captions_at_)
      say("warning: captions began only at " + clock_text(*missed_captions_at_) +
          ", and are not in the file; --captions keeps them");
    if (output_ == "-" || !std::filesystem::is_regular_file(output_)) return;
    extras_.end_ns = job_.done();
    std::vector<Chapter> within;
    for (Chapter chapter : extras_.chapters) {
      chapter.start_ns -= std::min<GstClockTime>(chapter.start_ns, origin_);
      if (chapter.start_ns == 0) within.clear();
      if (chapter.start_ns < extras_.end_ns) within.push_back(chapter);
    }
    extras_.chapters = within;
    try {
      add_matroska_extras(output_, extras_);
    } catch (const std::exception& error) {
      say("warning: " + output_ + " lacks its time code and chapters, since " + error.what());
    }
  }

  const Arguments& arguments_;
  std::string kind_, output_;
  Recording recording_;
  bool has_subtitles_ = false;
  std::optional<CaptionTrack> subtitles_;
  std::optional<GstClockTime> missed_captions_at_;
  GstClockTime origin_ = 0;
  MatroskaExtras extras_;
  Job job_;  // Last, so that its threads end first.
};

int decode(const Arguments& arguments) {
  const std::string& output = arguments.files()[1];
  const std::string kind = kind_of_output(arguments);
  if (std::ranges::count(words_of("mkv mp4 webm mov tbc png"), kind) == 0) {
    throw Misuse(output + ": the extension must be .mkv, .mp4, .webm, .mov, .tbc or .png");
  }
  if (kind == "tbc" && output == "-")
    throw Misuse("a .tbc file has companions, and cannot go to standard output");
  for (const auto& [option, applies, where] :
       {std::tuple("codec", kind == "mov", ".mov"), std::tuple("scopes", kind == "png", ".png"),
        std::tuple("waveform", kind == "mkv", ".mkv"),
        std::tuple("captions", kind == "mkv", ".mkv"),
        std::tuple("circuit", kind == "tbc" || arguments.has("waveform"), ".tbc and --waveform")}) {
    if (arguments.has(option) && !applies)
      throw Misuse(std::string("--") + option + " is only for " + where);
  }

  if (arguments.has("print-pipeline"))
    return std::fputs(Decoding(arguments, kind).printed().c_str(), stdout) < 0 ? kFailed : 0;
  const std::vector inputs{arguments.files()[0], arguments.text("sound")};
  // Refuse before the slow part, but set nothing aside while a signal would still end the program.
  if (!arguments.has("force")) Outputs(output, kind == "tbc", inputs, false).keep();
  Decoding decoding(arguments, kind);
  Outputs outputs(output, kind == "tbc", inputs, arguments.has("force"));
  return decoding.run(outputs);
}

}  // namespace

Command decode_command() {
  return {"decode",
          {"IN", "OUT"},
          "Decode a recording. OUT is .mkv (FFV1, for archives), .mp4 or .webm (for "
          "sharing),\n.mov (for editing), .tbc, or .png (one frame).",
          range_options() +
              Options{{"sound", "FILE", "Take the sound from this file, which starts when IN does"},
                      {"no-sound", "", "Leave the sound out"},
                      {"quality", "fast|good|best",
                       "A notch, the 2D comb (good), or 3D along the motion"},
                      {"codec", "prores|v210", "For .mov (prores)"},
                      {"captions", "",
                       "For .mkv: make a subtitle track even if IN starts without captions"},
                      {"waveform", "", "For .mkv: keep the whole waveform, undecoded"},
                      {"scopes", "", "For .png: draw the scopes beside the picture"}} +
              writing_options() + recording_options(),
          decode};
}

}  // namespace atv::command
