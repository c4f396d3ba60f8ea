// SPDX-License-Identifier: LGPL-2.1-or-later
#include "studio/meter/report.h"

#include <cmath>
#include <iomanip>
#include <sstream>

namespace atv {
namespace {

constexpr int kNameWidth = 22;
constexpr int kNumberWidth = 9;

std::string number_text(double value, int decimals = 2) {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  // No minus sign on what rounds to zero.
  text << std::fixed << std::setprecision(decimals) << (std::abs(value) < 0.005 ? 0.0 : value);
  return text.str();
}

std::string limit_text(const Limit& limit) {
  if (std::isinf(limit.low)) return "at most " + number_text(limit.high, 1);
  if (std::isinf(limit.high)) return "at least " + number_text(limit.low, 1);
  return number_text(limit.low, 1) + " to " + number_text(limit.high, 1);
}

struct Row {
  std::string name, unit, mean, lowest, highest, verdict, limit, source;
};

void write_row(std::ostream& page, const Row& row) {
  page << std::left << std::setw(kNameWidth) << row.name << std::setw(6) << row.unit << std::right;
  for (const std::string& number : {row.mean, row.lowest, row.highest}) {
    page << std::setw(kNumberWidth) << number;
  }
  if (!row.verdict.empty()) {
    page << "  " << std::left << std::setw(8) << row.verdict << std::setw(18) << row.limit
         << row.source;
  }
  page << '\n';
}

}  // namespace

std::string write_report(const RasterFormat& format, std::int64_t frames,
                         const Readings& readings) {
  std::ostringstream page;
  page.imbue(std::locale::classic());
  page << "Signal: " << format.name << ", " << format.width << " x " << format.lines() << ", "
       << frames << " frames\nNumbered limits are paragraphs of MIL-STD-188-318.\n\n";
  write_row(page, {"Reading", "Unit", "Mean", "Lowest", "Highest", "Result", "Limit", "Source"});

  int passed = 0;
  int failed = 0;
  int missing = 0;
  for (int quantity = 0; quantity < kQuantityCount; ++quantity) {
    const auto summary = readings.summary(quantity);
    const auto limit = find_limit(format, quantity);
    const bool of_colour =
        quantity == kBurstAmplitude || quantity == kBurstCycles || quantity == kSchPhase;
    if (!summary && (!limit || (of_colour && format.colour == nullptr))) continue;

    Row row{quantity_info(quantity).name, quantity_info(quantity).unit, "-", "-", "-"};
    if (summary) {
      row.mean = number_text(summary->mean);
      row.lowest = number_text(summary->lowest);
      row.highest = number_text(summary->highest);
    }
    if (limit) {
      const bool within = summary && summary->mean >= limit->low && summary->mean <= limit->high;
      ++(!summary ? missing : within ? passed : failed);
      row.verdict = !summary ? "-" : within ? "pass" : "FAIL";
      row.limit = limit_text(*limit);
      row.source = limit->source;
    }
    write_row(page, row);
  }

  const char* verdict = failed > 0 ? "FAIL" : passed > 0 ? "PASS" : "NO SIGNAL";
  page << "\nOverall: " << verdict << " (" << passed << " within limits, " << failed << " outside, "
       << missing << " not measured)\n";
  const auto top_mhz = readings.value(kPacketFrequency + 5);
  if (top_mhz && *top_mhz < 9.9) {
    page << "The response was measured to " << number_text(*top_mhz, 1)
         << " MHz; the standard's limit runs to 10 MHz.\n";
  }
  return page.str();
}

}  // namespace atv
