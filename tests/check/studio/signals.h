// SPDX-License-Identifier: LGPL-2.1-or-later
// Signals for the tests of the instruments and of the plant.
#pragma once

#include <string>
#include <vector>

#include "support/bench.h"
#include "support/harness.h"
#include "support/pipeline.h"
#include "support/suite.h"

namespace atv::test {

using Rasters = std::vector<RasterImage>;

inline constexpr RasterFormat kWide525{"monochrome", Signal::kMonochrome, &kScan525, nullptr,
                                       1820,         kRateRs170};

inline Rasters rasters_of(const std::vector<Pipeline::Received>& received) {
  Rasters rasters;
  rasters.reserve(received.size());
  for (const auto& item : received) {
    rasters.push_back(read_raster(item.buffer.get(), item.caps.get()));
  }
  return rasters;
}

// What leaves the open end of a pipeline.
inline Rasters run_to_rasters(const std::string& description, const RasterFormat& format) {
  Pipeline pipeline(description + " ! " + raster_caps_text(format) + " ! fakesink name=end");
  const auto& received = pipeline.record("end");
  const std::string error = pipeline.run();
  const Context context(error);
  CHECK(error.empty());
  return rasters_of(received);
}

inline Rasters test_signal(const std::string& properties, const RasterFormat& format,
                           int frames = 1) {
  return run_to_rasters("cvbstestsrc num-buffers=" + std::to_string(frames) + " " + properties,
                        format);
}

inline std::string report_of(GstElement* meter) {
  gchar* text = nullptr;
  g_object_get(meter, "report", &text, nullptr);
  return take_string(text);
}

// What cvbsmeter says at the end of these rasters.
class Meters {
 public:
  Meters(const RasterFormat& format, const Rasters& rasters) {
    Harness harness("cvbsmeter interval=0");
    for (const RasterImage& raster : rasters) harness.push_raster(format, raster);
    harness.push_eos();
    message_ = harness.pop_message(GST_MESSAGE_ELEMENT);
    CHECK(message_ != nullptr);
    report_ = report_of(harness.element());
  }

  // NaN if the field is absent.
  double operator[](const std::string& name) const {
    double value = NAN;
    gst_structure_get_double(gst_message_get_structure(message_.get()), name.c_str(), &value);
    return value;
  }
  const std::string& report() const { return report_; }

 private:
  MessagePtr message_;
  std::string report_;
};

}  // namespace atv::test
