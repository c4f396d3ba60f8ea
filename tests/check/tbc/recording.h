// SPDX-License-Identifier: LGPL-2.1-or-later
// Makes .tbc files by the format's description, with no code of the plugin's, and plays them.
#pragma once

#include <sqlite3.h>

#include <filesystem>
#include <fstream>
#include <map>
#include <sstream>
#include <string>
#include <vector>

#include "support/folder.h"
#include "support/harness.h"
#include "support/pipeline.h"
#include "support/suite.h"

namespace atv::test {

using Samples = std::vector<std::uint16_t>;

// A temporary folder, with the name of a recording in it.
struct Folder : ScratchFolder {
  std::string tbc() const { return *this / "tape.tbc"; }
  std::string json() const { return tbc() + ".json"; }
  std::string db() const { return tbc() + ".db"; }
};

inline void write_text(const std::string& path, std::string_view text) {
  std::ofstream(path, std::ios::binary) << text;
}

inline std::string read_text(const std::string& path) {
  std::ostringstream text;
  text << std::ifstream(path, std::ios::binary).rdbuf();
  return text.str();
}

inline void write_samples(const std::string& path, const Samples& samples) {
  write_text(path, {reinterpret_cast<const char*>(samples.data()), 2 * samples.size()});
}

inline void run_sql(const std::string& path, const std::string& sql) {
  sqlite3* database = nullptr;
  sqlite3_open(path.c_str(), &database);
  const int result = sqlite3_exec(database, ("PRAGMA synchronous = OFF;" + sql).c_str(), nullptr,
                                  nullptr, nullptr);
  const Context context(sqlite3_errmsg(database));
  sqlite3_close(database);
  CHECK_EQ(result, SQLITE_OK);
}

inline int stored_rows(const RasterFormat& format) { return format.lines() == 525 ? 263 : 313; }

inline void append_field(Samples& file, const RasterImage& raster, int parity) {
  const ConstRasterView lines = raster.view();
  const int rows = (lines.height + 1) / 2;
  for (int row = parity * rows; row < (parity + 1) * rows; ++row) {
    if (row < lines.height) file.insert(file.end(), lines.row(row).begin(), lines.row(row).end());
    if (row == lines.height) file.resize(file.size() + lines.width);
  }
}

inline Samples stored(const std::vector<RasterImage>& rasters) {
  Samples file;
  for (const RasterImage& raster : rasters) {
    append_field(file, raster, 0);
    append_field(file, raster, 1);
  }
  return file;
}

inline std::vector<RasterImage> bars(const RasterFormat& format, int frames) {
  const std::map<std::string_view, std::string> encoders{{"NTSC", "ntscenc"},
                                                         {"PAL", "palenc"},
                                                         {"PAL-M", "palenc standard=pal-m"},
                                                         {"PAL-N", "palenc standard=pal-n"}};
  const auto encoder = encoders.find(format.name);
  return encode_scene(encoder != encoders.end() ? encoder->second : "rs170sync", format,
                      colour_bars, frames);
}

// NTSC fields in an order such as "FSFS", each marked with its own index at one sample.
inline Samples marked_fields(std::string_view order) {
  const RasterImage raster = bars(kNtsc, 1)[0];
  Samples file;
  for (std::size_t index = 0; index < order.size(); ++index) {
    append_field(file, raster, order[index] == 'F' ? 0 : 1);
    file[(index * 263 + 99) * 910 + 400] = index;
  }
  return file;
}

inline int mark_of(const RasterImage& raster, int parity) {
  return raster.view().row(parity * 263 + 99)[400];
}

// The text of each value, by key.
using Members = std::map<std::string, std::string>;

inline std::string json_object(const Members& members) {
  std::string text;
  for (const auto& [key, value] : members) {
    if (value.empty()) continue;
    text.append(text.empty() ? "\"" : ",\"").append(key + "\":").append(value);
  }
  return "{" + text + "}";
}

// What ld-decode writes. An empty value leaves a member out.
struct Json {
  Members video;
  std::vector<Members> fields;

  Json(const RasterFormat& format, std::string_view order) {
    const bool is_525 = format.lines() == 525;
    video = {{"system", "\"" + std::string(format.name) + "\""},
             {"fieldWidth", std::to_string(format.width)},
             {"fieldHeight", std::to_string(stored_rows(format))},
             {"sampleRate", std::to_string(std::lround(format.sample_rate_hz()))},
             {"numberOfSequentialFields", std::to_string(order.size())},
             {"colourBurstStart", is_525 ? "74" : "98"},
             {"colourBurstEnd", is_525 ? "110" : "138"},
             {"activeVideoStart", is_525 ? "134" : "185"},
             {"activeVideoEnd", is_525 ? "894" : "1107"},
             {"white16bIre", is_525 ? "51200.0" : "54016.0"},
             {"black16bIre", is_525 ? "18048.0" : "16384.0"},
             {"gitBranch", R"("a \"branch\" with ]} and \\")"}};
    for (const char kind : order) {
      fields.push_back({{"seqNo", std::to_string(fields.size() + 1)},
                        {"isFirstField", kind == 'F' ? "true" : "false"},
                        {"fieldPhaseID", std::to_string(fields.size() % 4 + 1)},
                        {"syncConf", "100"},
                        {"fileLoc", "123456789012"},
                        {"audioSamples", "735"},
                        {"decodeFaults", "0"},
                        {"vbi", R"({"vbiData":[9101568,15785216,15785216]})"}});
    }
  }

  std::string fields_text() const {
    std::string text;
    for (const Members& field : fields) text += (text.empty() ? "" : ",\n") + json_object(field);
    return "\"fields\":[" + text + "]";
  }

  std::string text() const {
    return R"({"pcmAudioParameters":{"bits":16,"isLittleEndian":true,"isSigned":true,"sampleRate":44100},)"
           "\n\"videoParameters\":" +
           json_object(video) + ",\n" + fields_text() + "}\n";
  }
};

// The tables of an early NTSC database, which has no blanking level.
inline std::string database_sql(std::string_view order) {
  std::string sql =
      "PRAGMA user_version = 1;"
      "CREATE TABLE capture (capture_id INTEGER PRIMARY KEY, system TEXT, decoder TEXT,"
      " video_sample_rate REAL, field_width INTEGER, field_height INTEGER,"
      " number_of_sequential_fields INTEGER, colour_burst_start INTEGER,"
      " is_subcarrier_locked INTEGER, is_widescreen INTEGER, white_16b_ire INTEGER,"
      " black_16b_ire INTEGER);"
      "CREATE TABLE field_record (capture_id INTEGER, field_id INTEGER, sync_conf INTEGER,"
      " is_first_field INTEGER, pad INTEGER, PRIMARY KEY (capture_id, field_id));"
      "CREATE TABLE drop_outs (capture_id INTEGER, field_id INTEGER, field_line INTEGER,"
      " startx INTEGER, endx INTEGER);"
      "INSERT INTO capture VALUES (7, 'NTSC', 'ld-decode', 14318181.8, 910, 263, " +
      std::to_string(order.size()) + ", 74, 1, 0, 51200, 18048);";
  for (std::size_t field = 0; field < order.size(); ++field) {
    sql += "INSERT INTO field_record VALUES (7, " + std::to_string(field) + ", 100, " +
           (order[field] == 'F' ? "1" : "0") + ", NULL);";
  }
  return sql;
}

struct Played {
  std::vector<RasterImage> rasters;
  std::string error, warnings;

  // The marks of each frame's two fields, as "0+1 2+3".
  std::string pairs() const {
    std::string text;
    for (const RasterImage& raster : rasters) {
      text += (text.empty() ? "" : " ") + std::to_string(mark_of(raster, 0)) + "+" +
              std::to_string(mark_of(raster, 1));
    }
    return text;
  }
};

inline Played play(const std::string& path, const std::string& options = "") {
  Pipeline pipeline("tbcsrc location=\"" + path + "\" " + options + " ! fakesink name=sink");
  const auto& received = pipeline.record("sink");
  Played played{.error = pipeline.run()};
  pipeline.set_state(GST_STATE_NULL);
  for (const auto& [buffer, caps] : received)
    played.rasters.push_back(read_raster(buffer.get(), caps.get()));
  for (const MessagePtr& message : pipeline.messages())
    played.warnings += message_text(message.get()) + "\n";
  return played;
}

// The first picture that a decoder makes of a file.
inline Picture decode(const std::string& path, const std::string& decoder) {
  Pipeline pipeline("tbcsrc frames=1 location=" + path + " ! " + decoder + " ! fakesink name=sink");
  const auto& received = pipeline.record("sink");
  CHECK(pipeline.run().empty());
  return {received.at(0).buffer.get(), received.at(0).caps.get()};
}

// Checks the pairs, and that there is no warning unless one with this text is expected.
inline void check_played(const Played& played, const std::string& pairs,
                         const std::string& warning = "") {
  const Context context(played.pairs() + "; " + played.error + played.warnings);
  CHECK(played.error.empty());
  CHECK(played.pairs() == pairs);
  CHECK(played.warnings.empty() == warning.empty());
  CHECK_CONTAINS(played.warnings, warning);
}

}  // namespace atv::test
