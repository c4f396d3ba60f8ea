// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/report/contents.h"

namespace atv::command {
namespace {

std::vector<Facts> objects_for(const std::vector<FileChecksum>& files) {
  std::vector<Facts> objects;
  for (const FileChecksum& file : files) {
    Facts& object = objects.emplace_back();
    object.word("file", file.path);
    object.number("bytes", file.bytes >= 0 ? std::optional<double>(file.bytes) : std::nullopt);
    object.word("sha256", file.sha256);
  }
  return objects;
}

Facts object_for(const Chart& chart) {
  Facts object;
  object.word("title", chart.title);
  object.word("unit", chart.unit);
  object.word("x_unit", chart.is_spectrum ? "MHz" : "s");
  for (const Curve& curve : chart.curves) {
    Facts inner;
    inner.number("start", rounded(curve.first_x, 6));
    inner.number("step", rounded(curve.step_x, 9));
    inner.numbers("values", curve.values);
    object.object(curve.key.c_str(), inner);
  }
  return object;
}

}  // namespace

std::string as_json(const ReportContents& contents) {
  Facts all = contents.facts;
  all.word("version", PACKAGE_VERSION);
  all.word("options", contents.options);
  all.flag("finished", contents.is_finished);
  all.words("account", contents.account);
  std::vector<Facts> worst;
  for (const Still& still : contents.worst_frames) {
    Facts& object = worst.emplace_back();
    object.number("start", still.seconds);
    object.word("fault", still.title);
  }
  all.list("worst_frames", worst);
  all.word("source_check", contents.source_check);
  all.list("inputs", objects_for(contents.inputs));
  all.list("outputs", objects_for(contents.outputs));
  Facts charts;
  for (const Chart& chart : contents.charts) charts.object(chart.key.c_str(), object_for(chart));
  all.object("charts", charts);
  return all.json();
}

}  // namespace atv::command
