// SPDX-License-Identifier: LGPL-2.1-or-later
#include "support/suite.h"

#include <vector>

namespace atv::test {
namespace {

struct Test {
  const char* name;
  void (*body)(int);
};

std::vector<Test>& tests() {
  static std::vector<Test> list;
  return list;
}

thread_local std::vector<std::string> contexts;

void fail_with(std::string text, const char* file, int line) {
  for (const std::string& context : contexts) text += " [" + context + "]";
  _ck_assert_failed(file, line, "", "%s", text.c_str(), nullptr);
}

}  // namespace

bool add_test(const char* name, void (*body)(int)) {
  tests().push_back({name, body});
  return true;
}

Context::Context(const std::string& text) { contexts.push_back(text); }
Context::~Context() { contexts.pop_back(); }

void check_true(bool holds, const char* what, const char* file, int line) {
  if (!holds) fail_with(std::string("not true: ") + what, file, line);
}

void check_range(double value, double low, double high, const char* what, const char* file,
                 int line) {
  if (low <= value && value <= high) return;
  fail_with(std::string(what) + " is " + std::to_string(value) + ", wanted " + std::to_string(low) +
                " to " + std::to_string(high),
            file, line);
}

void check_contains(const std::string& text, const std::string& part, const char* file, int line) {
  if (text.find(part) != std::string::npos) return;
  fail_with("\"" + text + "\" lacks \"" + part + "\"", file, line);
}

int run_tests() {
  const char* name = g_get_prgname();
  Suite* suite = suite_create(name);
  TCase* group = tcase_create("all");
  suite_add_tcase(suite, group);
  for (const auto& test : tests()) {
    __gst_tcase_add_test(group, test.body, test.name, 0, 0, 0, 1);
  }
  return gst_check_run_suite(suite, name, name);
}

}  // namespace atv::test
