// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/timing.h"

#include "support/suite.h"

using namespace atv;

ATV_TEST(a_time_keeps_its_decimals_however_many_hours_it_has) {
  constexpr GstClockTime kHour = 3600 * GST_SECOND;
  constexpr GstClockTime kRest = 123 * GST_SECOND + 456789 * GST_USECOND;
  CHECK(clock_text(0) == "0:00:00");
  CHECK(clock_text(kHour + kRest) == "1:02:03");
  CHECK(clock_text(kRest, 3) == "0:02:03.456");
  CHECK(clock_text(10 * kHour + kRest, 3) == "10:02:03.456");
  CHECK(clock_text(100 * kHour + kRest) == "100:02:03");
}
