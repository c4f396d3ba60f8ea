// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/film/film_watch.h"

#include "auto/film/cadence.h"
#include "auto/film/film_frames.h"
#include "base/caps.h"
#include "base/element.h"

namespace atv::film {
namespace {

constexpr int kExaminedFrames = 12, kFramesBetweenLooks = 150;
constexpr int kLeastFilmFields = 15;

class FilmWatch {
 public:
  explicit FilmWatch(GstElement* owner) : owner_(owner) {}

  void see(GstPadProbeInfo* info) noexcept {
    Element::of(owner_).guarded([&] {
      GST_IS_BUFFER(info->data) ? see_frame(GST_BUFFER(info->data))
                                : see_event(GST_EVENT(info->data));
    });
  }

 private:
  void see_event(GstEvent* event) {
    if (GST_EVENT_TYPE(event) == GST_EVENT_CAPS) {
      end_look();
      GstCaps* caps = nullptr;
      gst_event_parse_caps(event, &caps);
      info_.reset();
      if (gst_caps_can_intersect(caps, parse_caps(kPlanarPictures).get()))
        info_ = video_info_of(caps);
    }
    if (GST_EVENT_TYPE(event) != GST_EVENT_EOS) return;
    end_look();
    if (film_fields_ < kLeastFilmFields || 2 * film_fields_ < moving_fields_) return;
    Element::of(owner_).post_element_message(StructurePtr(gst_structure_new(
        "film", "share", G_TYPE_DOUBLE, 1.0 * film_fields_ / moving_fields_, nullptr)));
    film_fields_ = moving_fields_ = 0;
  }

  void see_frame(GstBuffer* buffer) {
    if (!info_ || stands_for_gap(buffer)) return;
    if (frames_++ % kFramesBetweenLooks >= kExaminedFrames) return end_look();
    if (!cadence_) cadence_.emplace(has_pulldown(*info_));
    const Frame frame(BufferPtr(gst_buffer_ref(buffer)), *info_, GST_MAP_READ);
    for (int field = 0; field < 2; ++field) {
      const FieldPlane rows = field_of(frame, field);
      if (const auto evidence = meter_.add(rows.frame, bits_of(*info_), rows.parity))
        cadence_->add(*evidence, false);
    }
  }

  // On 525 lines, pairs of fields alone would be pictures at 30 a second.
  void end_look() {
    if (!cadence_) return;
    int last_count = 0;
    while (const auto run = cadence_->take(true)) {
      const bool is_film = has_pulldown(*info_)
                               ? run->count == 3 || (run->count == 2 && last_count == 3)
                               : run->count == 2;
      last_count = run->count;
      if (!run->has_motion) continue;
      moving_fields_ += run->count;
      film_fields_ += is_film ? run->count : 0;
    }
    cadence_.reset();
    meter_.reset();
  }

  GstElement* owner_;
  std::optional<GstVideoInfo> info_;
  MotionMeter meter_;
  std::optional<Cadence> cadence_;
  std::int64_t frames_ = 0, moving_fields_ = 0, film_fields_ = 0;
};

}  // namespace

void watch_for_film(GstPad* pad, GstElement* owner) {
  gst_pad_add_probe(
      pad,
      static_cast<GstPadProbeType>(GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM),
      [](GstPad*, GstPadProbeInfo* info, gpointer watch) noexcept {
        static_cast<FilmWatch*>(watch)->see(info);
        return GST_PAD_PROBE_OK;
      },
      new FilmWatch(owner), [](gpointer watch) { delete static_cast<FilmWatch*>(watch); });
}

}  // namespace atv::film
