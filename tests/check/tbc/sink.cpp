// SPDX-License-Identifier: LGPL-2.1-or-later
// tbcsink: the files that it leaves, also when things go wrong.
#include <json-glib/json-glib.h>
#include <sys/resource.h>

#include <csignal>

#include "recording.h"

using namespace atv;
using namespace atv::test;

namespace {

// Read by json-glib, which takes nothing but whole, valid JSON.
class Written {
 public:
  explicit Written(const Folder& folder)
      : tree_(json_from_string(read_text(folder.json()).c_str(), nullptr), json_node_unref) {
    CHECK(tree_ != nullptr);
  }

  JsonObject* video() const { return json_object_get_object_member(root(), "videoParameters"); }
  double number(const char* key) const { return json_object_get_double_member(video(), key); }

  // One member of every field.
  std::vector<int> column(const char* key) const {
    JsonArray* fields = json_object_get_array_member(root(), "fields");
    std::vector<int> values(json_array_get_length(fields));
    for (guint index = 0; index < values.size(); ++index) {
      values[index] = static_cast<int>(
          json_object_get_int_member(json_array_get_object_element(fields, index), key));
    }
    return values;
  }

 private:
  JsonObject* root() const { return json_node_get_object(tree_.get()); }

  std::unique_ptr<JsonNode, decltype(&json_node_unref)> tree_;
};

void record(const Folder& folder, const RasterFormat& format,
            const std::vector<RasterImage>& rasters, const std::string& options = "") {
  Harness harness("tbcsink location=" + folder.tbc() + " " + options);
  for (const RasterImage& raster : rasters) harness.push_raster(format, raster);
  harness.push_eos();
}

}  // namespace

ATV_TEST(every_raster_comes_back_exactly) {
  const RasterFormat wide = *find_raster_format(1400, 525, kRateRs170);
  for (const RasterFormat& format : {kNtsc, kPal, kPalM, kPalN, kRs170, wide}) {
    const Context context{std::string(format.name)};
    const Folder folder;
    const auto rasters = bars(format, 2);
    record(folder, format, rasters);
    CHECK_EQ(std::filesystem::file_size(folder.tbc()), 4 * 2 * format.width * stored_rows(format));

    const Played played = play(folder.tbc(), "! " + raster_caps_text(format));
    CHECK(played.rasters == rasters && played.warnings.empty());
  }
}

ATV_TEST(the_metadata_has_ld_decodes_keys_and_values) {
  const Folder folder;
  record(folder, kPal, bars(kPal, 2));
  const Written written(folder);
  CHECK(std::string(json_object_get_string_member(written.video(), "system")) == "PAL");
  const std::pair<const char*, double> numbers[] = {
      {"fieldWidth", 1135},      {"fieldHeight", 313},
      {"sampleRate", 17734475},  {"numberOfSequentialFields", 4},
      {"activeVideoStart", 185}, {"activeVideoEnd", 1107},
      {"colourBurstStart", 99},  {"colourBurstEnd", 139},
      {"white16bIre", 54016},    {"black16bIre", 16384},
      {"blanking16bIre", 16384}};
  for (const auto& [key, value] : numbers) CHECK_EQ(written.number(key), value);
  CHECK(written.column("seqNo") == std::vector{1, 2, 3, 4});
  CHECK(written.column("isFirstField") == std::vector{1, 0, 1, 0});
  CHECK(written.column("medianBurstIRE") == std::vector(4, 21));
}

ATV_TEST(phase_ids_come_from_the_burst_and_not_from_timestamps) {
  const Folder folder;
  const auto ntsc = bars(kNtsc, 2);
  record(folder, kNtsc, {ntsc[1], ntsc[0], ntsc[0], ntsc[1]});
  CHECK(Written(folder).column("fieldPhaseID") == std::vector{1, 2, 3, 4, 3, 4, 1, 2});

  for (const RasterFormat& format : {kPal, kPalM, kPalN}) {
    const auto pal = bars(format, 4);
    record(folder, format, {pal[2], pal[1], pal[3], pal[0]});
    CHECK(Written(folder).column("fieldPhaseID") == std::vector{5, 6, 3, 4, 7, 8, 1, 2});
  }

  // Seven tenths of a sample turn the subcarrier by 67 degrees.
  RasterImage turned = bars(kPal, 2)[1];
  for (int row = 0; row < kPal.lines(); ++row) {
    const auto line = turned.view().row(row);
    for (int x = 0; x + 1 < kPal.width; ++x) line[x] = (3 * line[x] + 7 * line[x + 1]) / 10;
  }
  record(folder, kPal, {turned});
  CHECK(Written(folder).column("fieldPhaseID") == std::vector{3, 4});

  const RasterImage no_burst = bars(kRs170, 1)[0];
  record(folder, kNtsc, {ntsc[1], no_burst, no_burst});
  CHECK(Written(folder).column("fieldPhaseID") == std::vector{1, 2, 3, 4, 1, 2});
}

ATV_TEST(black_level_and_widescreen_survive_a_copy) {
  const Folder first;
  const Folder copy;
  for (const bool special : {false, true}) {
    record(first, kNtsc, bars(kNtsc, 1), special ? "setup=false widescreen=true" : "");
    CHECK(Pipeline("tbcsrc location=" + first.tbc() + " ! tbcsink location=" + copy.tbc())
              .run()
              .empty());
    const Written written(copy);
    CHECK_EQ(written.number("black16bIre"), special ? 15360 : 18048);
    CHECK_EQ(json_object_get_boolean_member(written.video(), "isWidescreen"), special);
  }
}

ATV_TEST(the_files_are_whole_after_every_frame) {
  const Folder folder;
  const auto rasters = bars(kPal, 3);
  Harness harness("tbcsink location=" + folder.tbc());
  harness.set_input_caps(raster_caps_text(kPal));
  for (int frames = 1; frames <= 3; ++frames) {
    CHECK_EQ(harness.push(make_raster_buffer(rasters[frames - 1], 6 * frames)), GST_FLOW_OK);
    CHECK_EQ(Written(folder).number("numberOfSequentialFields"), 2 * frames);
    const Played played = play(folder.tbc());
    CHECK(played.warnings.empty());
    CHECK(played.rasters == std::vector(rasters.begin(), rasters.begin() + frames));
  }
}

ATV_TEST(a_failed_write_is_an_error_and_keeps_the_finished_frames) {
  const Folder folder;
  const auto rasters = bars(kNtsc, 2);
  Harness harness("tbcsink location=" + folder.tbc());
  harness.push_raster(kNtsc, rasters[0]);

  rlimit usual{};
  getrlimit(RLIMIT_FSIZE, &usual);
  const rlimit one_and_a_half_frames{rlim_t{910} * 263 * 6, usual.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &one_and_a_half_frames);
  const GstFlowReturn flow = harness.push(make_raster_buffer(rasters[1]));
  setrlimit(RLIMIT_FSIZE, &usual);
  std::signal(SIGXFSZ, handler);

  CHECK_EQ(flow, GST_FLOW_ERROR);
  CHECK_CONTAINS(harness.pop_error(), "cannot write " + folder.tbc());
  CHECK_EQ(Written(folder).column("seqNo").size(), 2);
  const Played played = play(folder.tbc());
  CHECK(played.rasters == std::vector{rasters[0]} && played.warnings.empty());
}

ATV_TEST(a_full_disk_is_an_error_for_either_file) {
  for (const char* name : {"tape.tbc", "tape.tbc.json"}) {
    const Folder folder;
    std::filesystem::create_symlink("/dev/full", folder / name);
    Pipeline pipeline("videotestsrc num-buffers=1 ! ntscenc ! tbcsink location=" + folder.tbc());
    CHECK_CONTAINS(pipeline.run(), folder / name + ": No space left");
  }
}

ATV_TEST(an_older_recordings_companions_do_not_mislead) {
  const Folder folder;
  run_sql(folder.db(), database_sql("SFSF"));
  write_text(folder / "tape_chroma.tbc", "");
  Pipeline pipeline("videotestsrc num-buffers=1 ! palenc ! tbcsink location=" + folder.tbc());
  CHECK(pipeline.run().empty());
  const Played played = play(folder.tbc(), "add-chroma=false metadata-location=" + folder.db() +
                                               " ! " + raster_caps_text(kPal));
  CHECK(played.rasters.size() == 1 && played.warnings.empty());
  CHECK_CONTAINS(message_text(pipeline.messages().at(0).get()), "tape_chroma.tbc exists");
}

ATV_TEST(a_restart_replaces_the_file_and_a_change_of_raster_begins_the_next) {
  const Folder folder;
  Harness harness("tbcsink location=" + folder.tbc());
  harness.push_raster(kNtsc, bars(kNtsc, 1)[0]);
  harness.restart();
  const auto pal = bars(kPal, 1);
  harness.push_raster(kPal, pal[0]);

  const auto ntsc = bars(kNtsc, 1);
  harness.set_input_caps(raster_caps_text(kNtsc));
  CHECK_EQ(harness.push(make_raster_buffer(ntsc[0])), GST_FLOW_OK);
  CHECK(play(folder.tbc().substr(0, folder.tbc().size() - 4) + "-2.tbc").rasters == ntsc);
  CHECK(play(folder.tbc()).rasters == pal);
}

ATV_TEST(properties_set_in_ready_count) {
  const Folder first;
  const Folder second;
  Pipeline pipeline("videotestsrc num-buffers=2 ! ntscenc ! tbcsink name=sink");
  const auto sink = pipeline.element("sink");
  pipeline.set_state(GST_STATE_READY);
  g_object_set(sink.get(), "location", first.tbc().c_str(), nullptr);
  CHECK(pipeline.run().empty());

  pipeline.set_state(GST_STATE_READY);
  g_object_set(sink.get(), "location", second.tbc().c_str(), "widescreen", TRUE, "setup", FALSE,
               nullptr);
  CHECK(pipeline.run().empty());
  for (const Folder* folder : {&first, &second}) {
    CHECK_EQ(play(folder->tbc()).rasters.size(), 2);
    const Written written(*folder);
    CHECK_EQ(json_object_get_boolean_member(written.video(), "isWidescreen"), folder == &second);
    CHECK_EQ(written.number("black16bIre"), folder == &second ? 15360 : 18048);
  }
}

ATV_TEST(a_place_that_cannot_be_written_is_named) {
  const Folder folder;
  CHECK_CONTAINS(Pipeline("videotestsrc ! ntscenc ! tbcsink").run(), "no location");
  CHECK_CONTAINS(Pipeline("videotestsrc ! ntscenc ! tbcsink location=" + folder / "no/a.tbc").run(),
                 "cannot create " + folder / "no/a.tbc");
}
