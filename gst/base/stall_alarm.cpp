// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/stall_alarm.h"

#include "base/timing.h"

namespace atv {

StallAlarm::StallAlarm(Element& owner, GstPad* sink)
    : owner_(owner), sink_(sink), watchdog_([this] { check(); }) {}

void StallAlarm::expect_data_within(GstClockTime time) {
  if (!playing_) return;
  if (!is_live_) is_live_ = upstream_latency(sink_).value_or(Latency{}).live;
  if (!*is_live_) return;
  const ObjectPtr<GstClock> clock(gst_element_get_clock(owner_.gst()));
  if (!clock) return;

  const GstClockTime deadline = gst_clock_get_time(clock.get()) + time + kStallWarningDelay;
  deadline_ = deadline;
  if (!armed_.exchange(true)) watchdog_.arm(clock.get(), deadline);
}

void StallAlarm::check() {
  armed_ = false;
  const GstClockTime deadline = deadline_;
  const ObjectPtr<GstClock> clock(gst_element_get_clock(owner_.gst()));
  if (!clock || !playing_ || !GST_CLOCK_TIME_IS_VALID(deadline)) return;

  if (gst_clock_get_time(clock.get()) >= deadline) {
    owner_.post_warning("the live source has stalled: no samples are coming");
  } else if (!armed_.exchange(true)) {
    watchdog_.arm(clock.get(), deadline);
  }
}

void StallAlarm::change_state(GstStateChange transition) {
  playing_ = GST_STATE_TRANSITION_NEXT(transition) == GST_STATE_PLAYING;
  if (!playing_) silence();
  if (transition != GST_STATE_CHANGE_PAUSED_TO_READY) return;
  watchdog_.stop();
  armed_ = false;
  is_live_.reset();
}

}  // namespace atv
