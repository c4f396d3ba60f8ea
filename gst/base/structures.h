// SPDX-License-Identifier: LGPL-2.1-or-later
// Fields of a GstStructure, as C++ values.
#pragma once

#include <string>
#include <vector>

#include "base/handles.h"

namespace atv {

// In these four the structure may be null, and a missing field is empty.
// A field of any type as text.
std::string field_text(const GstStructure* fields, const char* name);
bool field_flag(const GstStructure* fields, const char* name);
const GstStructure* inner_fields(const GstStructure* fields, const char* name);
std::vector<std::string> field_texts(const GstStructure* fields, const char* name);

// Between a GstValueArray of strings and their texts. The array must be initialised.
std::vector<std::string> texts_in(const GValue* array);
void append_texts(GValue* array, const std::vector<std::string>& texts);
void set_field_texts(GstStructure* fields, const char* name, const std::vector<std::string>& texts);

}  // namespace atv
