// SPDX-License-Identifier: LGPL-2.1-or-later
// analogtv info: what a recording is, and how healthy.
#include <cstdio>

#include "analogtv/failure.h"
#include "analogtv/health.h"
#include "analogtv/job.h"

namespace atv::command {
namespace {

// Without a range.
constexpr GstClockTime kUsualSample = 5 * GST_SECOND;

int info(const Arguments& arguments) {
  Recording recording(arguments);
  recording.set("output", "rasters");
  recording.set("sound", "none");
  recording.set("conceal-dropouts", "false");
  Health health(recording);
  Job job(arguments.files()[0], "");
  job.take_from(recording);
  job.from_pad("video") << "max-size-buffers=2 ! cvbsmeter interval=0 ! fakesink";
  if (arguments.has("print-pipeline")) return job.print();

  const bool reads_all =
      arguments.has("all") || arguments.has("duration") || arguments.has("frames");
  job.build();
  job.watch("video", [&, pad = job.pad("video", "sink")](GstBuffer* raster, GstClockTime time) {
    health.see_frame(pad, raster, time);
    return reads_all || time + 2 * GST_BUFFER_DURATION(raster) <= kUsualSample;
  });
  job.on_message = std::bind_front(&Health::see_message, &health);
  job.on_end = [&] { health.read_stats(); };
  const Ending ending =
      job.run_or_throw(reads_all ? recording.length() : std::min(recording.length(), kUsualSample));

  const Facts facts = health.facts(arguments.files()[0]);
  std::fputs((arguments.has("json") ? facts.json() : facts.text()).c_str(), stdout);
  return recording.end_with(ending == Ending::kStopped ? kInterrupted : 0);
}

}  // namespace

Command info_command() {
  return {"info",
          {"IN"},
          "Say what a recording is, and how healthy its first five seconds are.",
          Options{{"json", "", "For scripts"}, {"all", "", "Measure all of it"}} + range_options() +
              job_options() + recording_options(),
          info};
}

}  // namespace atv::command
