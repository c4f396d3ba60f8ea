// SPDX-License-Identifier: LGPL-2.1-or-later
// capturesrc: the files of capture cards and software radios, as a sample stream in true time.
//
//   gst-launch-1.0 capturesrc location=tape_40msps.u8 ! cvbslock ! paldec ! autovideosink
#include <gst/audio/audio.h>
#include <gst/base/gstpushsrc.h>

#include <algorithm>

#include "base/caps.h"
#include "base/element_class.h"
#include "base/file_errors.h"
#include "base/pool.h"
#include "base/structures.h"
#include "capture/capture_file.h"
#include "core/threads/thread_budget.h"

namespace atv {
namespace {

// Large enough that the cost of a buffer is nothing, and small enough to stay in the cache.
constexpr guint kBlockBytes = 256 << 10;
constexpr guint kMaxBlockBytes = 256 << 20;
constexpr const char* kCentreFrequencyTag = "analogtv-centre-frequency";

GstAudioFormat audio_format_of(const SampleFormat& format) {
  if (format.kind != SampleFormat::Kind::kFloat) {
    return gst_audio_format_build_integer(format.kind == SampleFormat::Kind::kSigned ? TRUE : FALSE,
                                          format.big_endian ? G_BIG_ENDIAN : G_LITTLE_ENDIAN,
                                          8 * format.bytes, format.bits);
  }
  if (format.bytes == 4) return format.big_endian ? GST_AUDIO_FORMAT_F32BE : GST_AUDIO_FORMAT_F32LE;
  return format.big_endian ? GST_AUDIO_FORMAT_F64BE : GST_AUDIO_FORMAT_F64LE;
}

CapsPtr caps_of(const CaptureInfo& info) {
  GstAudioInfo audio;
  gst_audio_info_set_format(&audio, audio_format_of(info.format), info.rate_hz, info.channels,
                            nullptr);
  return CapsPtr(gst_audio_info_to_caps(&audio));
}

GstClockTime start_of(const CaptureInfo& info, gint64 sample) {
  return std::min<guint64>(gst_util_uint64_scale(sample, GST_SECOND, info.rate_hz), G_MAXINT64);
}

// How many samples start before a time.
gint64 samples_before(const CaptureInfo& info, GstClockTime time) {
  return static_cast<gint64>(
      std::min<guint64>(gst_util_uint64_scale_ceil(time, info.rate_hz, GST_SECOND), G_MAXINT64));
}

// Between time, samples (the default format) and bytes of the output.
std::optional<gint64> convert(const CaptureInfo& info, GstFormat from, gint64 value, GstFormat to) {
  if (from == to || value == -1) return value;
  if (value < 0 || std::max(from, to) > GST_FORMAT_TIME ||
      std::min(from, to) < GST_FORMAT_DEFAULT) {
    return std::nullopt;
  }
  if (from == GST_FORMAT_TIME) value = samples_before(info, value);
  if (from == GST_FORMAT_BYTES) value /= info.sample_bytes();
  if (to == GST_FORMAT_TIME) return start_of(info, value);
  if (to == GST_FORMAT_DEFAULT) return value;
  return std::min<gint64>(value, G_MAXINT64 / info.sample_bytes()) * info.sample_bytes();
}

class CaptureSrc : public Element {
 public:
  static constexpr const char* kName = "capturesrc";
  static constexpr const char* kTypeName = "GstCaptureSrc";
  static GType parent_type() { return GST_TYPE_PUSH_SRC; }

  Shared<CaptureOptions> settings;

  explicit CaptureSrc(GstElement* element) : Element(element) {
    gst_base_src_set_format(source(), GST_FORMAT_TIME);
    gst_base_src_set_blocksize(source(), kBlockBytes);
  }

  static void describe(ElementClass<CaptureSrc>& element) {
    gst_tag_register_static(kCentreFrequencyTag, GST_TAG_FLAG_DECODED, G_TYPE_DOUBLE,
                            "centre frequency", "The frequency at the centre of I/Q, in Hz",
                            gst_tag_merge_use_first);
    element.metadata("Capture file source", "Source/File",
                     "Reads raw, FLAC, WAV, SigMF and SDRangel captures as a sample stream");
    element.pad("src", GST_PAD_SRC,
                parse_caps("audio/x-raw,format=" GST_AUDIO_FORMATS_ALL ",rate=" GST_AUDIO_RATE_RANGE
                           ",channels=[1,64],layout=interleaved"));
    element.property({"location", "Location", "The capture's file"}, &CaptureOptions::path);
    element.property({"format", "Format",
                      "How the values are stored: u8, s16, f32, s16be, lds and so on, or for I/Q "
                      "cu8, cs8, cs16, cf32 (NULL = as the header or the name says)"},
                     &CaptureOptions::format);
    element.property({"sample-rate", "Sample rate",
                      "In Hz, or in kHz below 1 MHz (0 = as the header or the name says)"},
                     &CaptureOptions::rate_hz, 0, G_MAXINT);
    element.property({"kilohertz", "Kilohertz",
                      "Read a rate below 1 MHz as kHz (false = the file is ordinary sound, "
                      "whatever its name says)"},
                     &CaptureOptions::reads_kilohertz);
    element.property({"channels", "Channels",
                      "Values in each sample: 2 for I/Q (0 = as the header or the format says)"},
                     &CaptureOptions::channels, 0, kMaxCaptureChannels);
    element.property(kThreadsProperty, &CaptureOptions::threads, 0, ThreadBudget::kMaxThreads);
    element.stats("What was found of the open file", &CaptureSrc::stats);
    override_functions(*element.as<GstPushSrcClass>());
  }

 private:
  static void override_functions(GstPushSrcClass& push_source) {
    push_source.create = [](GstPushSrc* base, GstBuffer** buffer) noexcept {
      auto& self = of<CaptureSrc>(base);
      return self.guarded([&] { *buffer = self.next_buffer().release(); });
    };
    GstBaseSrcClass& base_source = push_source.parent_class;
    base_source.start = [](GstBaseSrc* base) noexcept -> gboolean {
      return of<CaptureSrc>(base).open();
    };
    base_source.stop = [](GstBaseSrc* base) noexcept -> gboolean {
      of<CaptureSrc>(base).close();
      return TRUE;
    };
    base_source.get_caps = [](GstBaseSrc* base, GstCaps* filter) noexcept {
      const auto info = of<CaptureSrc>(base).info_.get();
      CapsPtr ours =
          info ? caps_of(*info) : CapsPtr(gst_pad_get_pad_template_caps(GST_BASE_SRC_PAD(base)));
      return filter != nullptr ? intersect_caps(filter, ours.get()).release() : ours.release();
    };
    base_source.negotiate = [](GstBaseSrc* base) noexcept -> gboolean {
      return of<CaptureSrc>(base).negotiate();
    };
    base_source.is_seekable = [](GstBaseSrc*) noexcept -> gboolean { return TRUE; };
    base_source.do_seek = [](GstBaseSrc* base, GstSegment* segment) noexcept -> gboolean {
      return of<CaptureSrc>(base).seek(*segment);
    };
    base_source.event = [](GstBaseSrc* base, GstEvent* event) noexcept -> gboolean {
      // Before GstBaseSrc flushes for it: no consumer can read a signal backwards.
      double rate = 1;
      if (GST_EVENT_TYPE(event) == GST_EVENT_SEEK)
        gst_event_parse_seek(event, &rate, nullptr, nullptr, nullptr, nullptr, nullptr, nullptr);
      return rate > 0 && of(base).parent_class<GstBaseSrcClass>()->event(base, event);
    };
    base_source.query = [](GstBaseSrc* base, GstQuery* query) noexcept -> gboolean {
      return of<CaptureSrc>(base).answer(query);
    };
  }

  GstBaseSrc* source() const { return GST_BASE_SRC(gst()); }

  StructurePtr stats() const {
    StructurePtr stats(gst_structure_new_empty(kName));
    const auto info = info_.get();
    if (!info) return stats;
    gst_structure_set(stats.get(), "container", G_TYPE_STRING, std::string(info->container).c_str(),
                      "format", G_TYPE_STRING,
                      gst_audio_format_to_string(audio_format_of(info->format)), "channels",
                      G_TYPE_INT, info->channels, "sample-rate", G_TYPE_INT, info->rate_hz,
                      "rate-from", G_TYPE_STRING, std::string(info->rate_source).c_str(), "samples",
                      G_TYPE_INT64, gint64{info->samples}, nullptr);
    set_field_texts(stats.get(), "files", info->files);
    if (const auto hz = info->centre_frequency_hz)
      gst_structure_set(stats.get(), "centre-frequency", G_TYPE_DOUBLE, *hz, nullptr);
    return stats;
  }

  void post_warnings() {
    for (const Problem& problem : file_->take_warnings()) post_warning(problem);
  }

  bool open() noexcept {
    return GST_FLOW_OK == guard_files(*this, GST_RESOURCE_ERROR_OPEN_READ, [this] {
             const CaptureOptions options = settings.get();
             require_location(options.path);
             file_ = std::make_unique<CaptureFile>(options);
             info_.set(file_->info());
             post_warnings();

             StructurePtr found = stats();
             ATV_DEBUG("%s: %" GST_PTR_FORMAT, options.path.c_str(), found.get());
             post_element_message(std::move(found));
           });
  }

  void close() {
    info_.set({});
    file_.reset();
    pool_ = {};
  }

  bool negotiate() noexcept {
    GstPad* pad = GST_BASE_SRC_PAD(gst());
    const CapsPtr ours(gst_pad_query_caps(pad, nullptr));
    const CapsPtr common(gst_pad_peer_query_caps(pad, ours.get()));
    if (!gst_caps_is_empty(common.get())) return gst_base_src_set_caps(source(), ours.get());
    if (GST_PAD_IS_FLUSHING(pad)) return false;

    post_error({GST_STREAM_ERROR_FORMAT,
                settings.get().path + " holds " + caps_text(ours.get()) +
                    ", which downstream does not take; I/Q must be demodulated first, and " +
                    "format, sample-rate and channels correct what was found"});
    return false;
  }

  bool seek(GstSegment& segment) noexcept {
    const auto info = info_.get();
    if (!info || segment.format != GST_FORMAT_TIME) return false;
    segment.duration = start_of(*info, info->samples);
    segment.time = segment.start;
    next_ = samples_before(*info, std::min(segment.position, segment.duration));
    end_ = segment.stop < segment.duration ? samples_before(*info, segment.stop) : info->samples;
    tags_are_due_ = true;
    ATV_DEBUG("reading samples %" G_GINT64_FORMAT " to %" G_GINT64_FORMAT, next_, end_);
    return true;
  }

  bool answer(GstQuery* query) noexcept {
    const auto info = info_.get();
    if (!info || GST_QUERY_TYPE(query) != GST_QUERY_CONVERT)
      return parent_class<GstBaseSrcClass>()->query(source(), query);

    std::array<GstFormat, 2> formats{};
    gint64 value = 0;
    gst_query_parse_convert(query, &formats[0], &value, &formats[1], nullptr);
    const auto converted = convert(*info, formats[0], value, formats[1]);
    if (converted) gst_query_set_convert(query, formats[0], value, formats[1], *converted);
    return converted.has_value();
  }

  BufferPtr next_buffer() {
    if (next_ >= end_) throw FlowStop{GST_FLOW_EOS};
    const CaptureInfo& info = file_->info();
    if (std::exchange(tags_are_due_, false) && info.centre_frequency_hz) {
      send_source_tags(gst_tag_list_new(kCentreFrequencyTag, *info.centre_frequency_hz, nullptr));
    }

    const gint64 block_samples = std::max<gint64>(
        std::min(gst_base_src_get_blocksize(source()), kMaxBlockBytes) / info.sample_bytes(), 1);
    if (!pool_ || block_samples != pool_samples_) {
      pool_ = Pool::of_bytes(block_samples * info.sample_bytes());
      pool_samples_ = block_samples;
    }

    const gint64 first = next_;
    const gint64 end = std::min(first + block_samples, end_);
    BufferPtr buffer = pool_.acquire();
    gst_buffer_set_size(buffer.get(), (end - first) * info.sample_bytes());
    check_flow(guard_files(*this, GST_RESOURCE_ERROR_READ, [&] {
      file_->read(first, MappedBytes(buffer.get(), GST_MAP_WRITE).get());
    }));
    post_warnings();

    GST_BUFFER_PTS(buffer.get()) = start_of(info, first);
    GST_BUFFER_DURATION(buffer.get()) = start_of(info, end) - start_of(info, first);
    GST_BUFFER_OFFSET(buffer.get()) = first;
    GST_BUFFER_OFFSET_END(buffer.get()) = next_ = end;
    return buffer;
  }

  Shared<std::optional<CaptureInfo>> info_;

  // Under the stream lock.
  std::unique_ptr<CaptureFile> file_;
  Pool pool_;
  gint64 pool_samples_ = 0;
  gint64 next_ = 0, end_ = 0;  // The samples that are left of the segment.
  bool tags_are_due_ = false;
};

}  // namespace
}  // namespace atv

ATV_ELEMENT_DEFINE(capturesrc, atv::CaptureSrc)
