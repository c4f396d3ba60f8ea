// SPDX-License-Identifier: LGPL-2.1-or-later
// The .pcm file: tbcsrc's audio pad, and what a copy keeps.
#include "recording.h"
#include "support/recordings.h"

using namespace atv;
using namespace atv::test;

namespace {

// The left channel counts its samples, and the right has a tone at a 49th of the rate.
Samples counted(int count) {
  Samples pcm;
  for (int n = 0; n < count; ++n) {
    pcm.push_back(n);
    pcm.push_back(
        static_cast<std::int16_t>(std::lround(16384 * std::sin(2 * std::numbers::pi * n / 49))));
  }
  return pcm;
}

void write_recording(const Folder& folder, const std::string& order,
                     const std::string& pcm_name = "tape.pcm") {
  write_samples(folder.tbc(), marked_fields(order));
  write_text(folder.json(), Json(kNtsc, order).text());
  write_samples(folder / pcm_name, counted(736 * static_cast<int>(order.size())));
}

struct Heard {
  Samples samples;
  int rate_hz = 0;
  GstClockTime start = GST_CLOCK_TIME_NONE;
  std::string warnings;
};

Heard listen(const Folder& folder, const std::string& options = "", const std::string& caps = "",
             const std::string& picture = "file.src ! queue ! fakesink", GstClockTime seek = 0) {
  Pipeline pipeline("tbcsrc name=file location=" + folder.tbc() + " " + options + " " + picture +
                    " file.audio ! queue ! audio/x-raw,format=S16LE" + caps +
                    " ! fakesink name=sink");
  const auto& received = pipeline.record("sink");
  if (seek != 0) {
    pipeline.set_state(GST_STATE_PAUSED);
    pipeline.seek(seek);
  }
  CHECK(pipeline.run().empty());
  Heard heard{.start = GST_BUFFER_PTS(received.at(0).buffer.get())};
  gst_structure_get_int(gst_caps_get_structure(received[0].caps.get(), 0), "rate", &heard.rate_hz);
  for (const auto& [buffer, ignored] : received) {
    const std::size_t before = heard.samples.size(), bytes = gst_buffer_get_size(buffer.get());
    heard.samples.resize(before + bytes / 2);
    gst_buffer_extract(buffer.get(), 0, &heard.samples[before], bytes);
  }
  for (const MessagePtr& message : pipeline.messages())
    heard.warnings += message_text(message.get());
  return heard;
}

void check_run(const Samples& heard, int first, int count) {
  CHECK_NEAR(heard.size() / 2.0, count, 1);
  const Samples all = counted(first + count + 1);
  CHECK(std::equal(heard.begin(), heard.end(), all.begin() + 2 * first));
}

}  // namespace

ATV_TEST(the_samples_come_out_unchanged) {
  const Folder folder;
  write_recording(folder, "FSFSFSFS", "TAPE.PCM");
  const Heard heard = listen(folder);
  CHECK(heard.rate_hz == 44100 && heard.start == 0 && heard.warnings.empty());
  check_run(heard.samples, 0, 5886);
  check_run(listen(folder, "", "", "").samples, 0, 5886);
}

ATV_TEST(ranges_seeks_and_a_lone_field_keep_step) {
  const Folder folder;
  write_recording(folder, "SFSFSFSFS");
  check_run(listen(folder, "start-frame=1 frames=2").samples, 2207, 2943);
  const Heard sought =
      listen(folder, "", "", "file.src ! queue ! fakesink", 2 * 1001 * GST_SECOND / 30000 + 1);
  CHECK_NEAR(sought.start, 66733333, 23000);
  check_run(sought.samples, 3678, 2943);
}

ATV_TEST(another_rate_is_resampled_without_a_seam) {
  const Folder folder;
  write_recording(folder, "FSFSFS");
  const Samples heard = listen(folder, "", ",rate=48000").samples;
  CHECK_NEAR(heard.size() / 2.0, 4805, 1);
  for (int n = 200; n < 4600; ++n) {
    CHECK_NEAR(static_cast<std::int16_t>(heard[2 * n + 1]),
               16384 * std::sin(2 * std::numbers::pi * 900 * n / 48000), 8);
  }
}

ATV_TEST(the_metadata_gives_the_rate) {
  const Folder folder;
  write_recording(folder, "FSFS");
  run_sql(folder.db(), database_sql("FSFS") +
                           "CREATE TABLE pcm_audio_parameters (sample_rate REAL);"
                           "INSERT INTO pcm_audio_parameters VALUES (48000)");
  CHECK_EQ(listen(folder).rate_hz, 48000);
  run_sql(folder.db(), "UPDATE pcm_audio_parameters SET sample_rate = -3");
  CHECK_CONTAINS(listen(folder).warnings, "its rate of sound is -3 Hz");
}

ATV_TEST(missing_or_mismatched_sound_brings_a_warning) {
  const Folder folder;
  write_recording(folder, "FSFS", "other.pcm");
  const Heard heard = listen(folder);
  CHECK_CONTAINS(heard.warnings, "no .pcm file");
  CHECK(heard.samples == Samples(2 * 3203));
  write_samples(folder / "tape.pcm", counted(44100));
  CHECK_CONTAINS(listen(folder).warnings, "out of step");
}

ATV_TEST(a_copy_takes_its_part_of_the_sound) {
  const Folder folder, copy;
  write_recording(folder, "FSFSFSFS");
  CHECK(Pipeline("tbcsrc start-frame=1 location=" + folder.tbc() +
                 " ! tbcsink location=" + copy.tbc())
            .run()
            .empty());
  CHECK(read_text(copy / "tape.pcm") == read_text(folder / "tape.pcm").substr(4 * 1471, 4 * 4414));
  CHECK_EQ(listen(copy).rate_hz, 44100);

  Pipeline silent("videotestsrc num-buffers=1 ! ntscenc ! tbcsink location=" + copy.tbc());
  CHECK(silent.run().empty());
  CHECK_CONTAINS(message_text(silent.messages().at(0).get()), "tape.pcm exists");
}

ATV_TEST(a_recording_with_sound_still_opens) {
  const Folder folder;
  write_text(folder.tbc(), unpack_recording("tbc/sound.tbc.gz"));
  std::filesystem::copy_file(data_path("tbc/sound.tbc.json"), folder.json());
  std::filesystem::copy_file(data_path("tbc/sound.pcm"), folder / "tape.pcm");
  check_run(listen(folder).samples, 0, 1471);
}
