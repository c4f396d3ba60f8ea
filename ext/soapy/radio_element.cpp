// SPDX-License-Identifier: LGPL-2.1-or-later
#include "soapy/radio_element.h"

#include <algorithm>
#include <cmath>

#include "base/caps.h"
#include "base/sample_stream.h"

namespace atv {
namespace {

constexpr int kMostRateHz = 200'000'000;
// Time-outs of 0.1 s in a row.
constexpr int kTransfersUntilStall = 3;
constexpr auto kLeastTimeBetweenWarnings = std::chrono::seconds(1);

CapsPtr caps_at(const std::string& formats, long low, long high) {
  const std::string rates = low == high
                                ? std::to_string(low)
                                : "[" + std::to_string(low) + "," + std::to_string(high) + "]";
  return parse_caps("audio/x-raw,format=" + formats + ",rate=(int)" + rates +
                    ",channels=2,layout=interleaved");
}

}  // namespace

CapsPtr RadioElement::iq_caps(const std::string& formats, int least_rate) {
  return caps_at(formats, least_rate, kMostRateHz);
}

CapsPtr RadioElement::at_rates_of(const Radio& radio, const std::string& formats,
                                  double hz_per_unit) {
  std::vector<Radio::Range> ranges = radio.rates_hz();
  if (ranges.empty()) ranges.push_back({kLeastRateInHertz, kMostRateHz});

  CapsPtr caps(gst_caps_new_empty());
  for (const Radio::Range& range : ranges) {
    const double low = std::max<double>(range.low, kLeastRateInHertz);
    const double high = std::min<double>(range.high, kMostRateHz);
    if (low > high) continue;
    caps = join_caps(std::move(caps), caps_at(formats, std::lround(low / hz_per_unit),
                                              std::lround(high / hz_per_unit)));
  }
  return caps;
}

GstFlowReturn RadioElement::guard_radio(GstResourceError kind,
                                        const std::function<void()>& body) const noexcept {
  return guarded([&] {
    try {
      body();
    } catch (const ElementError&) {
      throw;
    } catch (const RadioError& error) {
      throw ElementError(kind, error.what(), error);
    }
  });
}

void RadioElement::property_changed(const GParamSpec* spec) {
  if (g_str_equal(spec->name, "gain")) gain_was_set_ = true;
}

void RadioElement::open_radio() {
  const RadioSettings now = settings.get();
  counts_.set({});
  last_warning_.reset();
  idle_transfers_ = 0;
  flushing_ = false;
  radio_ = std::make_unique<Radio>(now.device, direction_, now.channel);
  try {
    follow_settings();
  } catch (...) {
    radio_.reset();
    throw;
  }

  CapsPtr caps = caps_for(*radio_);
  ATV_INFO("the device streams %" GST_PTR_FORMAT, caps.get());
  device_caps_.set(std::move(caps));
}

void RadioElement::close_radio() noexcept {
  device_caps_.set({});
  radio_.reset();
}

CapsPtr RadioElement::device_caps(GstPad* pad, const GstCaps* filter) const {
  const auto known = device_caps_.get();
  CapsPtr caps(known ? gst_caps_ref(known.get()) : gst_pad_get_pad_template_caps(pad));
  return filter != nullptr ? intersect_caps(caps.get(), filter) : std::move(caps);
}

void RadioElement::follow_settings() {
  const RadioSettings now = settings.get();
  radio_->tune({.frequency_hz = now.frequency_hz,
                .gain_db = gain_was_set_ ? std::optional(now.gain_db) : std::nullopt,
                .antenna = now.antenna,
                .bandwidth_hz = now.bandwidth_hz});
}

void RadioElement::account_for(const Radio::Transfer& transfer) {
  counts_.update([&](Counts& counts) {
    counts.samples += transfer.samples;
    counts.faults += transfer.lost_samples ? 1 : 0;
  });
  idle_transfers_ = transfer.samples > 0 ? 0 : idle_transfers_ + (transfer.lost_samples ? 0 : 1);
  if (idle_transfers_ == kTransfersUntilStall) post_warning("the device has stalled");

  const auto now = std::chrono::steady_clock::now();
  if (transfer.lost_samples &&
      (!last_warning_ || now - *last_warning_ > kLeastTimeBetweenWarnings)) {
    last_warning_ = now;
    post_warning(direction_ == Radio::Direction::kReceive
                     ? "overflow: samples were lost because the pipeline fell behind the device; "
                       "put a queue after sdrsrc, or lower the rate"
                     : "underflow: the device ran out of samples; put a queue before sdrsink, or "
                       "lower the rate");
  }
}

StructurePtr RadioElement::stats_named(const char* element_name) const {
  const Counts counts = counts_.get();
  const char* faults = direction_ == Radio::Direction::kReceive ? "overflows" : "underflows";
  return StructurePtr(gst_structure_new(element_name, "samples", G_TYPE_UINT64, counts.samples,
                                        faults, G_TYPE_UINT64, counts.faults, nullptr));
}

}  // namespace atv
