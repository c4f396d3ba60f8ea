// SPDX-License-Identifier: LGPL-2.1-or-later
// The report as one page, which has no script and fetches nothing.
#include <algorithm>

#include "analogtv/report/drawing.h"
#include "base/handles.h"

namespace atv::command {
namespace {

constexpr std::size_t kMostListedParts = 2000;

constexpr const char* kPageHead = R"(<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.45 system-ui, sans-serif; color: #1d2329; background: #fff;
  max-width: 62rem; margin: 1.5rem auto; padding: 0 1rem }
h1 { font-size: 1.6rem; margin: 0; overflow-wrap: anywhere }
h2 { font-size: 1.15rem; margin: 1.5rem 0 .5rem; border-bottom: 1px solid #d5dae0 }
h3 { font-size: 1rem; margin: .7rem 0 0 }
p { margin: .3rem 0 }
small, .note { color: #59636e; font-weight: normal; font-size: .87rem }
table { border-collapse: collapse }
th, td { text-align: left; vertical-align: top; padding: .12rem 1rem .12rem 0 }
code { overflow-wrap: anywhere; font-size: .8rem }
.good, .fair, .poor { padding: 0 .5rem; border-radius: .3rem; font-weight: 600 }
.good { background: #d9f2df; color: #14532d }
.fair { background: #fdf0c4; color: #6b4700 }
.poor { background: #b42318; color: #fff }
.stills { display: grid; gap: .8rem; grid-template-columns: repeat(auto-fill, minmax(11rem, 1fr)) }
.stills.large { grid-template-columns: repeat(auto-fill, minmax(18rem, 1fr)) }
figure { margin: 0; break-inside: avoid }
img, svg { width: 100%; display: block }
svg text { font-size: 12px; fill: #59636e; text-anchor: middle }
svg .y { text-anchor: end }
svg path { fill: none; stroke: currentColor; stroke-width: 1.5 }
svg .grid { stroke: #e3e7eb; stroke-width: 1 }
.curve0 { color: #0b62b0 }
.curve1 { color: #c2570c }
</style>
)";

std::string escaped(const std::string& text) {
  return take_string(
      g_markup_escape_text(take_string(g_utf8_make_valid(text.c_str(), -1)).c_str(), -1));
}

// Reports are shared, and a folder may name a person.
std::string shown_name(const std::string& path) {
  return path == "-" ? "standard input or output"
                     : escaped(take_string(g_filename_display_basename(path.c_str())));
}

std::string badge_for(Grade grade) {
  return std::string("<span class='") + name_of(grade) + "'>" + name_of(grade) + "</span>";
}

std::string facts_table(const ReportContents& contents) {
  std::string rows;
  for (const Facts::Line& line : contents.facts.lines()) {
    // These have a place of their own on the page.
    constexpr std::array kElsewhere{"File", "Parts", "", "Good", "Fair", "Poor"};
    if (std::ranges::count(kElsewhere, line.title) != 0) continue;
    const auto verdict = std::ranges::find(contents.verdicts, line.title, &Verdict::figure);
    const bool is_judged = verdict != contents.verdicts.end();
    rows += "<tr><th>" + line.title + "<td>" + (is_judged ? badge_for(verdict->grade) : "") +
            "<td>" + escaped(line.text) +
            (is_judged && !verdict->advice.empty() ? "<br><b>" + escaped(verdict->advice) + "</b>"
                                                   : "") +
            "\n";
  }
  return "<h2>Health</h2><table id='health'>\n" + rows + "</table>\n";
}

std::string gallery(const char* heading, const char* style, const std::vector<Still>& stills) {
  if (stills.empty()) return "";
  std::string html = std::string("<h2>") + heading + "</h2><div class='" + style + "'>\n";
  for (const Still& still : std::span(stills).first(std::min(stills.size(), kMostListedParts))) {
    const std::string time = clock_of(still.seconds, 2);
    html += "<figure>";
    if (!still.address.empty())
      html += "<img alt='The picture near " + time + "' src='" + still.address + "'>";
    html += "<figcaption><b>" + time + "</b> " + escaped(still.title) + " <small>" +
            escaped(still.detail) + "</small></figcaption></figure>\n";
  }
  html += "</div>\n";
  if (stills.size() > kMostListedParts)
    html += "<p>A .json report lists the other " +
            std::to_string(stills.size() - kMostListedParts) + ".\n";
  return html;
}

std::string figure_of(const Chart& chart) {
  std::string html =
      "<figure><h3 id='" + chart.key + "'>" + escaped(chart.title) + " <small>" + chart.unit;
  for (std::size_t n = 0; n < chart.curves.size() && chart.curves.size() > 1; ++n)
    html += " &ensp;<span class='curve" + std::to_string(n) + "'>&#9632; " + chart.curves[n].name +
            "</span>";
  return html + "</small></h3>" + svg_of(chart) + "</figure>\n";
}

std::string account_list(const std::vector<std::string>& lines) {
  std::string items;
  for (const std::string& line : lines) items += "<li>" + escaped(line) + "\n";
  return "<h2>The account</h2>" + (items.empty()
                                       ? "<p>The decode found nothing that it had to leave out.\n"
                                       : "<ul id='account'>\n" + items + "</ul>\n");
}

std::string file_rows(const char* role, const std::vector<FileChecksum>& files) {
  std::string rows;
  for (const FileChecksum& file : files) {
    rows += std::string("<tr><td>") + role + "<td>" + shown_name(file.path) + "<td>" +
            (file.bytes >= 0 ? std::to_string(file.bytes) : "") + "<td>" +
            (file.sha256.empty() ? "not read" : "<code>" + file.sha256 + "</code>") + "\n";
  }
  return rows;
}

}  // namespace

std::string as_page(const ReportContents& contents) {
  const std::string name = shown_name(contents.input);
  std::string page = kPageHead + ("<meta name='source_check' content='" + contents.source_check) +
                     "'>\n<title>" + name + "</title></head><body>\n<h1>" + name + " " +
                     (contents.verdicts.empty() ? "" : badge_for(worst_of(contents.verdicts))) +
                     "</h1>\n<p class='note'>analogtv " PACKAGE_VERSION " " +
                     escaped(contents.options) + "\n";
  if (!contents.is_finished)
    page += "<p class='poor'>The decode did not finish, and this covers only what was read.\n";
  page += facts_table(contents) + gallery("Parts", "stills", contents.parts) +
          "<h2>Measurements</h2>\n";
  for (const Chart& chart : contents.charts) page += figure_of(chart);
  return page + gallery("The worst frames", "stills large", contents.worst_frames) +
         account_list(contents.account) +
         "<h2>Files</h2><table id='files'><tr><th><th>Name<th>Bytes<th>SHA-256\n" +
         file_rows("In", contents.inputs) + file_rows("Out", contents.outputs) +
         "</table></body></html>\n";
}

}  // namespace atv::command
