// SPDX-License-Identifier: LGPL-2.1-or-later
// FLAC captures, bare and in Ogg: whole, piped, cut and damaged.
#include <FLAC/stream_encoder.h>

#include "capture/capture_file.h"
#include "captures.h"

using namespace atv;
using namespace atv::test;

namespace {

constexpr int kValues = 700'001;
constexpr int kBlock = 4096;

struct Flac {
  int bits = 16, channels = 1, label = 40000;
  bool is_ogg = false;
  int ogg_serial = 1;
  std::uint64_t stated_samples = 0;
  std::string comment;
  int count = kValues;
  unsigned seed = 1;

  std::string file, decoded;

  // Without going back to the header, as through a pipe.
  Flac& encode() {
    std::mt19937 random(seed);
    std::vector<FLAC__int32> values(count / channels * channels);
    const int bytes = bits <= 8 ? 1 : bits <= 16 ? 2 : 4;
    for (FLAC__int32& value : values) {
      value = static_cast<int>(random() % (1 << (bits - 1))) - (1 << (bits - 2));
      decoded += little(value << (8 * bytes - bits), bytes);
    }

    FLAC__StreamEncoder* encoder = FLAC__stream_encoder_new();
    FLAC__stream_encoder_set_compression_level(encoder, 0);
    FLAC__stream_encoder_set_blocksize(encoder, kBlock);
    FLAC__stream_encoder_set_bits_per_sample(encoder, bits);
    FLAC__stream_encoder_set_ogg_serial_number(encoder, ogg_serial);
    FLAC__stream_encoder_set_channels(encoder, channels);
    FLAC__stream_encoder_set_sample_rate(encoder, label);
    FLAC__stream_encoder_set_total_samples_estimate(encoder, stated_samples);
    const auto append = [](const FLAC__StreamEncoder*, const FLAC__byte* data, std::size_t size,
                           std::uint32_t, std::uint32_t, void* text) {
      static_cast<std::string*>(text)->append(reinterpret_cast<const char*>(data), size);
      return FLAC__STREAM_ENCODER_WRITE_STATUS_OK;
    };
    CHECK_EQ(is_ogg ? FLAC__stream_encoder_init_ogg_stream(encoder, nullptr, append, nullptr,
                                                           nullptr, nullptr, &file)
                    : FLAC__stream_encoder_init_stream(encoder, append, nullptr, nullptr, nullptr,
                                                       &file),
             0);
    FLAC__stream_encoder_process_interleaved(encoder, values.data(), count / channels);
    FLAC__stream_encoder_finish(encoder);
    FLAC__stream_encoder_delete(encoder);

    if (comment.empty()) return *this;
    const std::string block = little(0, 4) + little(1, 4) + little(comment.size(), 4) + comment;
    file.insert(42, little(4, 3) + little(block.size(), 1) + block);
    return *this;
  }
};

}  // namespace

ATV_TEST(flac_of_any_depth_comes_out_at_its_true_rate_under_any_name) {
  const Captures folder;
  const auto check = [&](const char* name, Flac flac, const char* summary) {
    flac.encode();
    check_opened(folder.open_new(name, flac.file), summary, flac.decoded);
  };
  check("a.ldf", {.is_ogg = true}, "S16LE 1 40000000");
  check("a.ldf", {.bits = 12, .stated_samples = kValues}, "S16LE 1 40000000");
  check("a.vhs", {.bits = 8, .label = 28636}, "S8 1 28636000");
  check("a_28.6msps.u8.flac", {.bits = 8, .label = 28636}, "S8 1 28636364");
  check("a.cvbs", {.bits = 24, .channels = 2, .is_ogg = true}, "S32LE 2 40000000");
  check("a.flac", {.comment = "RF_SAMPLE_RATE=17897727"}, "S16LE 1 17897727");
  check("a.flac", {.comment = "rf_sample_rate=20000"}, "S16LE 1 20000000");
}

ATV_TEST(a_name_corrects_an_encoders_default_label_and_a_tag_is_skipped) {
  const Captures folder;
  const Flac flac = Flac{.label = 48000}.encode();
  check_opened(folder.open_new("a_40msps.flac", flac.file), "S16LE 1 40000000", flac.decoded,
               "different rates");
  const std::string id3 = "ID3" + little(4, 5) + little(0x0201, 2) + std::string(130, 'x');
  check_opened(folder.open_new("a.flac", id3 + flac.file), "S16LE 1 48000000", flac.decoded);
}

ATV_TEST(a_length_in_thousands_is_no_fault_unless_the_file_is_cut) {
  const Captures folder;
  const std::string whole = Flac{.stated_samples = kValues / 1000}.encode().file;
  CHECK(CaptureFile({folder.write("a.flac", whole)}).take_warnings().empty());
  CaptureFile cut({folder.write("a.flac", whole.substr(0, whole.size() / 2))});
  CHECK_CONTAINS(cut.take_warnings().at(0).cause, "cut short");
}

ATV_TEST(any_sample_is_found_whatever_length_the_header_states) {
  const Captures folder;
  for (Flac flac : {Flac{}, Flac{.is_ogg = true}, Flac{.channels = 2, .stated_samples = 1000}}) {
    CaptureFile file({folder.write("a.flac", flac.encode().file)});
    const int samples = kValues / flac.channels;
    CHECK_EQ(file.info().samples, samples);
    CHECK_EQ(file.take_warnings().size(), flac.stated_samples != 0 ? 1 : 0);
    for (const int first : {samples - 5000, 0, 70 * kBlock, 70 * kBlock - 1, 1, 345'678, 99'999}) {
      std::string bytes(5000 * 2 * flac.channels, '\0');
      file.read(first, std::as_writable_bytes(std::span(bytes.data(), bytes.size() / 2)));
      CHECK(flac.decoded.compare(first * 2 * flac.channels, bytes.size() / 2, bytes, 0,
                                 bytes.size() / 2) == 0);
    }
    CHECK(file.take_warnings().empty());
  }
}

ATV_TEST(a_cut_stream_plays_to_its_last_whole_frame) {
  const Captures folder;
  for (Flac flac : {Flac{}, Flac{.is_ogg = true}, Flac{.stated_samples = kValues}}) {
    flac.encode();
    const Opened opened = folder.open_new("a.flac", flac.file.substr(0, flac.file.size() / 2));
    check_opened(opened, "S16LE 1 40000000",
                 flac.decoded.substr(0, kValues / 2 / kBlock * kBlock * 2), "cut short");
    CHECK_CONTAINS(folder.open_new("a.flac", flac.file.substr(0, 60)).error, "cut short");
    CHECK_CONTAINS(folder.open_new("a.flac", flac.file.substr(0, 900)).error, "no whole frame");
  }
}

ATV_TEST(damage_costs_its_own_frames_and_moves_nothing) {
  const Captures folder;
  for (Flac flac : {Flac{}, Flac{.is_ogg = true}}) {
    flac.encode().file.replace(flac.file.size() / 2, 9000, 9000, '\0');
    const Opened opened = folder.open_new("a.flac", flac.file);
    CHECK_CONTAINS(opened.warnings, "damaged at sample");
    CHECK_EQ(opened.bytes.size(), flac.decoded.size());
    int lost = 0;
    for (std::size_t n = 0; n < opened.bytes.size(); ++n) {
      if (opened.bytes[n] != flac.decoded[n]) lost += opened.bytes[n] == 0 ? 1 : kValues;
    }
    CHECK_RANGE(lost, kBlock, 4 * 2 * kBlock);
  }
}

ATV_TEST(joined_files_and_other_ogg_streams_are_not_misread) {
  const Captures folder;
  Flac flac = Flac{}.encode();
  const std::string part = flac.file.substr(0, flac.file.size() / 20);
  for (const std::string& both : {part + flac.file, flac.file + flac.file, flac.file + part})
    CHECK_CONTAINS(folder.open_new("a.flac", both).error, "joined");

  flac = Flac{.is_ogg = true}.encode();
  const Flac other = Flac{.is_ogg = true, .ogg_serial = 2}.encode();
  check_opened(folder.open_new("a.ldf", flac.file + other.file), "S16LE 1 40000000", flac.decoded,
               "only the first");
  CHECK_CONTAINS(folder.open_new("a.ldf", flac.file.replace(29, 4, "Opus")).error, "not FLAC");
}

ATV_TEST(threads_that_read_ahead_give_what_one_gives) {
  constexpr int kLong = 15'000'001;
  const Captures folder;
  for (Flac flac : {Flac{.bits = 8, .count = kLong},
                    Flac{.bits = 8, .channels = 3, .is_ogg = true, .count = kLong}}) {
    const Opened whole = folder.open_new("a.flac", flac.encode().file, "n-threads=5");
    CHECK(whole.bytes == flac.decoded && whole.warnings.empty());

    // The first hole spans the place where two threads' stretches meet.
    const auto at = [&](double value) {
      return static_cast<std::size_t>(value / kLong * static_cast<double>(flac.file.size()));
    };
    flac.file.replace(at(10.4e6), at(0.3e6), at(0.3e6), '\0').erase(at(14e6), 100);
    const Opened one = folder.open_new("a.flac", flac.file, "n-threads=1");
    const Opened five = folder.open("a.flac", "n-threads=5");
    CHECK_CONTAINS(one.warnings, "damaged at sample");
    CHECK(five.error.empty() && five.bytes == one.bytes);
    CHECK_CONTAINS(five.warnings, one.warnings);
    CHECK_EQ(five.warnings.size(), one.warnings.size());
  }
}

ATV_TEST(threads_that_read_ahead_do_not_slip_into_a_file_that_was_joined_on) {
  const Flac first = Flac{.bits = 8, .count = 9'000'000}.encode();
  const Flac second = Flac{.bits = 8, .count = 70'000'000, .seed = 2}.encode();
  CHECK_CONTAINS(Captures().open_new("a.flac", first.file + second.file, "n-threads=4").error,
                 "joined");
}
