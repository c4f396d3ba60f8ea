// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/problems.h"

#include "base/structures.h"

namespace atv {
namespace {

constexpr const char* kDetailsName = "analogtv-problem";

}  // namespace

// The cause stays in the message's text, because a file's name need not be UTF-8.
StructurePtr details_of(const Problem& problem) {
  if (problem.cure.settings.empty() && problem.missing_element.empty()) return nullptr;
  StructurePtr details(gst_structure_new(
      kDetailsName, "cause-bytes", G_TYPE_UINT, static_cast<guint>(problem.cause.size()), "before",
      G_TYPE_STRING, problem.cure.before.c_str(), "after", G_TYPE_STRING,
      problem.cure.after.c_str(), "missing-element", G_TYPE_STRING, problem.missing_element.c_str(),
      nullptr));
  set_field_texts(details.get(), "settings", problem.cure.settings);
  return details;
}

Problem problem_in(GstMessage* message) {
  g_autoptr(GError) error = nullptr;
  const GstStructure* details = nullptr;
  if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR) {
    gst_message_parse_error(message, &error, nullptr);
    gst_message_parse_error_details(message, &details);
  } else {
    gst_message_parse_warning(message, &error, nullptr);
    gst_message_parse_warning_details(message, &details);
  }
  Problem problem(error->message);
  if (details == nullptr || !gst_structure_has_name(details, kDetailsName)) return problem;

  guint cause_bytes = 0;
  gst_structure_get_uint(details, "cause-bytes", &cause_bytes);
  problem.cause.resize(cause_bytes);
  problem.cure.before = field_text(details, "before");
  problem.cure.settings = field_texts(details, "settings");
  problem.cure.after = field_text(details, "after");
  problem.missing_element = field_text(details, "missing-element");
  return problem;
}

}  // namespace atv
