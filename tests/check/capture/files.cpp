// SPDX-License-Identifier: LGPL-2.1-or-later
// Raw files by their names, and WAV, SigMF and .sdriq by their headers.
#include "capture/capture_file.h"
#include "captures.h"

using namespace atv;
using namespace atv::test;
namespace fs = std::filesystem;

namespace {

const std::string& samples() {
  static const std::string bytes = noise(2400);
  return bytes;
}

std::string chunk(const std::string& id, const std::string& body) {
  return id + little(body.size(), 4) + body + std::string(body.size() % 2, '\0');
}

std::string format_body(int tag, int channels, int rate, int bits) {
  return little(tag, 2) + little(channels, 2) + little(rate, 4) + little(0, 4) +
         little(channels * bits / 8, 2) + little(bits, 2);
}

// Up to the first sample.
std::string wav_header(const std::string& chunks, std::uint64_t stated_bytes) {
  return "RIFF" + little(0, 4) + "WAVE" + chunks + "data" + little(stated_bytes, 4);
}

std::string iq_format() { return chunk("fmt ", format_body(1, 2, 20000000, 16)); }
std::string auxi(int centre_hz) {
  return chunk("auxi", std::string(32, '\1') + little(centre_hz, 4) + std::string(128, '\0'));
}

std::string sigmf(const std::string& global, const std::string& captures = "") {
  return R"({"annotations":[{"core:sample_start":0}],"captures":[)" + captures +
         R"(],"global":{"core:version":"1.2.0","x:y":{"core:sample_rate":1},)" + global + "}}";
}

std::string tar_member(const std::string& name, const std::string& body, char type = '0') {
  std::string header(512, '\0');
  header.replace(0, name.size(), name).replace(257, 5, "ustar")[156] = type;
  header.replace(124, 11, take_string(g_strdup_printf("%011zo", body.size())));
  return header + body + std::string((512 - body.size() % 512) % 512, '\0');
}

}  // namespace

ATV_TEST(a_raw_file_is_placed_by_its_name) {
  const std::pair<const char*, const char*> cases[] = {
      {"tape_40msps.u8", "U8 1 40000000"},
      {"TAPE-28.6MSPS.R8", "U8 1 28636364"},
      {"tape 17,9Msps.u16", "U16LE 1 17897727"},
      {"vhs_2_14.5msps.s8", "S8 1 14500000"},
      {"tape 2 (28.6 MSPS).u8", "U8 1 28636364"},
      {"2024.01.31.40msps.u8", "U8 1 40000000"},
      {"tape_s16_35.8msps", "S16LE 1 35795455"},
      {"disc.28636363.r16", "U16LE 1 28636363"},
      {"disc_rf_60Hz_40MHz.raw", "S16LE 1 40000000"},
      {"disc_u8_20000000.bin", "U8 1 20000000"},
      {"CX_Card_28msps_8-bit.u8", "U8 1 28636364"},
      {"cx_17msps.u8", "U8 1 17897727"},
      {"tape_14msps.u8", "U8 1 14000000"},
      {"tape_28.0msps.u8", "U8 1 28000000"},
      {"rfA_capture_8-bit_20msps.raw", "S8 1 20000000"},
      {"cx_8bit_35.8msps.raw", "U8 1 35795455"},
      {"scope_13500ksps.rf", "F32LE 1 13500000"},
      {"g001_433.92M_2400k.cu8", "U8 2 2400000 @433920000"},
      {"fpv_5.8GHz_20Msps.CS8", "S8 2 20000000 @5800000000"},
      {"fpv.10000000.sc16", "S16LE 2 10000000"},
      {"tv_591250kHz_8000000sps.cfile", "F32LE 2 8000000 @591250000"},
      {"gqrx_20240131_120000_591250000_10000000_fc.raw", "F32LE 2 10000000 @591250000"}};
  const Captures folder;
  for (const auto& [name, summary] : cases)
    check_opened(folder.open_new(name, samples()), summary, samples());

  fs::create_symlink("tape_40msps.u8", folder / "latest");
  check_opened(folder.open("latest"), "U8 1 40000000", samples());
}

ATV_TEST(what_cannot_be_placed_names_the_property_and_that_property_places_it) {
  const Captures folder;
  for (const char* name : {"tape.u8", "tape_20240131.u8", "take.1234567.u8", "tv_20MHz.cs8"})
    CHECK_CONTAINS(folder.open_new(name, samples()).error, "set sample-rate");
  for (const char* name :
       {"tape_40msps.bin", "tape_40msps.u8.gz", "tape_40msps.u8.7z", "tape_40msps.u8.flac",
        "gqrx_20240131_120000_1000000_8000000_fc.raw.xz"}) {
    CHECK_CONTAINS(folder.open_new(name, samples()).error, "set format");
  }
  CHECK_CONTAINS(folder.open_new("tape.u8.gz", "\x1F\x8B\x08" + samples()).error, "unpack it");
  CHECK_CONTAINS(folder.open_new("tape.wav", "RIFX" + samples()).error, "big-endian");
  CHECK_CONTAINS(folder.open_new("tape.tbc", samples()).error, "tbcsrc");
  CHECK_CONTAINS(folder.open("tape.u8", "format=u12").error, "must be u8, s8");
  CHECK_CONTAINS(folder.open_new("empty_40msps.u8", "").error, "the file is empty");
  CHECK_CONTAINS(folder.open_new("tiny_40msps.cs16", "abc").error, "no whole sample");
  CHECK_CONTAINS(folder.open("absent.u8").error, "No such file");

  check_opened(folder.open("tape.u8", "sample-rate=28636"), "U8 1 28636000", samples());
  check_opened(folder.open("tape_40msps.bin", "format=cs16"), "S16LE 2 40000000", samples());
  check_opened(folder.open("tape_40msps.bin", "format=S24BE channels=2 sample-rate=9000000"),
               "S24BE 2 9000000", samples());
  check_opened(folder.open("tv_20MHz.cs8", "format=u8 sample-rate=9000000"),
               "U8 2 9000000 @20000000", samples());
  check_opened(folder.open_new("slow_250k.cu8", samples()), "U8 2 250000", samples(), "too few");
}

ATV_TEST(a_cut_file_plays_to_its_last_whole_sample) {
  const Captures folder;
  for (const int lost : {1, 2, 3}) {
    check_opened(folder.open_new("a_20msps.cs16", samples().substr(0, 2400 - lost)),
                 "S16LE 2 20000000", samples().substr(0, 2396), "cut short");
  }
}

ATV_TEST(ten_bit_packings_are_unpacked_from_any_place) {
  std::string lds(1500, '\0');
  std::string r30(1600, '\0');
  std::string wanted;
  std::mt19937 random(1);
  for (int n = 0; n < 1200; ++n) {
    const int code = static_cast<int>(random() % 1024);
    wanted += little((code - 512) * 64, 2);
    for (int bit = 0; bit < 10; ++bit) {
      const int high_first = 10 * n + 9 - bit;
      const int low_first = n / 3 * 32 + n % 3 * 10 + bit;
      lds[high_first / 8] |= static_cast<char>((code >> bit & 1) << (7 - high_first % 8));
      r30[low_first / 8] |= static_cast<char>((code >> bit & 1) << low_first % 8);
    }
  }
  const Captures folder;
  check_opened(folder.open_new("a.LDS", lds, "blocksize=14"), "S16LE 1 40000000", wanted);
  check_opened(folder.open_new("a_32msps.r30", r30, "blocksize=14"), "S16LE 1 32000000", wanted);
  check_opened(folder.open_new("b.lds", lds.substr(0, 1498)), "S16LE 1 40000000",
               wanted.substr(0, 2396), "cut short");
}

ATV_TEST(a_wav_file_gives_its_format_rate_and_centre) {
  const Captures folder;
  const auto open = [&](const char* name, const std::string& chunks, const std::string& tail = "") {
    return folder.open_new(name, wav_header(chunks, 2400) + samples() + tail);
  };
  const auto check = [](const Opened& opened, const char* summary) {
    check_opened(opened, summary, samples());
  };
  check(open("a.WAV", chunk("fmt ", format_body(1, 1, 28636, 8))), "U8 1 28636000");
  check(open("a.wav", chunk("JUNK", "odd") + chunk("fmt ", format_body(3, 2, 8000000, 32))),
        "F32LE 2 8000000");
  check(open("a.wav", chunk("fmt ", format_body(0xFFFE, 2, 8000000, 24) + little(22, 8) +
                                        little(1, 8) + little(0, 8))),
        "S24LE 2 8000000");
  check(open("SDRSharp_20240131_120000Z_591250kHz_IQ.wav", iq_format()),
        "S16LE 2 20000000 @591250000");
  check(open("baseband_591250000Hz_12-00-00_31-01-2024.wav", iq_format()),
        "S16LE 2 20000000 @591250000");
  check(open("a_1MHz.wav", iq_format() + auxi(471250000)), "S16LE 2 20000000 @471250000");
  check(open("a.wav", iq_format(), chunk("LIST", "odd") + auxi(471250000)),
        "S16LE 2 20000000 @471250000");

  std::string xml;
  for (const char letter : std::string(R"(<?xml version="1.0"?><D RadioCenterFreq="55250000"/>)"))
    xml += little(letter, 2);
  check(open("a.wav", iq_format() + chunk("auxi", xml)), "S16LE 2 20000000 @55250000");

  CHECK_CONTAINS(open("a.wav", chunk("fmt ", format_body(85, 2, 44100, 16))).error, "compressed");
  CHECK_CONTAINS(open("a.wav", "").error, "no fmt chunk");
  CHECK_CONTAINS(folder.open_new("a.wav", wav_header(iq_format(), 0).substr(0, 30)).error,
                 "no data chunk");
}

ATV_TEST(a_wav_file_is_read_whole_whatever_length_it_states) {
  const std::pair<std::uint64_t, const char*> cases[] = {
      {0, ""}, {0xFFFFFFFF, ""}, {0x7FFF0000, ""}, {9000, "cut short"}, {1000, "all read"}};
  const Captures folder;
  for (const auto& [stated, warning] : cases) {
    check_opened(folder.open_new("a.wav", wav_header(iq_format(), stated) + samples()),
                 "S16LE 2 20000000", samples(), warning);
  }

  // Sparse files of 8 GiB, with a chunk after the samples.
  constexpr std::int64_t kBytes = (std::int64_t{8} << 30) + 2400;
  const std::string ds64 = chunk("ds64", little(0, 8) + little(kBytes, 8) + little(0, 8));
  for (const std::string& header : {wav_header(iq_format(), kBytes),
                                    wav_header(ds64 + iq_format(), -1).replace(0, 4, "RF64")}) {
    const std::string path = folder.write("long.wav", header);
    fs::resize_file(path, header.size() + kBytes - 2400);
    std::ofstream(path, std::ios::binary | std::ios::app) << samples() << chunk("LIST", "INFO");

    CaptureFile file({path});
    CHECK_EQ(4 * file.info().samples, kBytes);
    std::string last(2400, '\0');
    file.read(file.info().samples - 600, std::as_writable_bytes(std::span(last)));
    CHECK(last == samples() && file.take_warnings().empty());
  }
}

ATV_TEST(sigmf_opens_by_either_file_or_as_an_archive) {
  const std::string meta = sigmf(R"("core:datatype":"ci16_be","core:sample_rate":1.6e7)",
                                 R"({"core:sample_start":0,"core:frequency":593.25e6})");
  const char* summary = "S16BE 2 16000000 @593250000";
  const Captures folder;
  folder.write("A.SIGMF-META", "\uFEFF" + meta);
  check_opened(folder.open_new("A.SIGMF-DATA", samples()), summary, samples());
  check_opened(folder.open("A.SIGMF-META"), summary, samples());

  const std::string long_name = "a/" + std::string(120, 'x');
  const std::string archive =
      tar_member("a/", "", '5') + tar_member("a/._x.sigmf-meta", "?") +
      tar_member("p", "144 path=" + long_name + ".sigmf-meta\n", 'x') + tar_member("cut", meta) +
      tar_member("l", long_name + ".sigmf-data", 'L') + tar_member("cut", samples());
  check_opened(folder.open_new("a.sigmf", archive), summary, samples());
  check_opened(folder.open_new("a.sigmf", archive.substr(0, archive.size() - 560)), summary,
               samples().substr(0, 2000), "cut short");
  CHECK_CONTAINS(folder.open_new("a.sigmf", samples()).error, "tar archive");
}

ATV_TEST(sigmf_headers_and_trailers_are_left_out) {
  const Captures folder;
  folder.write("other.dat", "head" + samples().substr(0, 400) + "xx" + samples().substr(400) + "z");
  const std::string meta = sigmf(
      R"("core:datatype":"ru16_le","core:num_channels":2,"core:sample_rate":4e7,"core:offset":50,)"
      R"("core:dataset":"other.dat","core:trailing_bytes":1)",
      R"({"core:sample_start":50,"core:header_bytes":4,"core:frequency":1},)"
      R"({"core:sample_start":150,"core:header_bytes":2,"core:frequency":2})");
  check_opened(folder.open_new("a.sigmf-meta", meta), "U16LE 2 40000000 @1", samples(), "retuned");
}

ATV_TEST(what_sigmf_lacks_is_named) {
  const Captures folder;
  CHECK_CONTAINS(folder.open_new("a.sigmf-data", samples()).error, "no .sigmf-meta");
  const std::pair<std::string, const char*> cases[] = {
      {sigmf(R"("core:datatype":"cf32_le")"), "set sample-rate"},
      {sigmf(R"("core:datatype":"cf16_le","core:sample_rate":1e7)"), "set format"},
      {sigmf(R"("core:datatype":"cu8","core:sample_rate":"fast")"), "core:sample_rate"},
      {sigmf(R"("core:datatype":"cu8","core:num_channels":99)"), "set channels"},
      {R"({"global":{"core:data)", "a.sigmf-meta: the JSON is cut short"}};
  for (const auto& [meta, error] : cases) {
    folder.write("a.sigmf-meta", meta);
    CHECK_CONTAINS(folder.open("a.sigmf-data").error, error);
  }
  CHECK_CONTAINS(folder.open_new("b.sigmf-meta", cases[0].first).error, "b.sigmf-data");

  folder.write("a.sigmf-meta", sigmf(R"("core:datatype":"cu8","core:sample_rate":NaN)",
                                     R"({"core:frequency":"n/a"})"));
  CHECK_CONTAINS(folder.open("a.sigmf-data").error, "set sample-rate");
  check_opened(folder.open("a.sigmf-data", "sample-rate=8000000"), "U8 2 8000000", samples(),
               "core:frequency is n/a");
}

ATV_TEST(an_sdriq_header_counts_if_its_crc_holds) {
  const auto file = [](int bits, std::uint32_t crc) {
    return little(10000000, 4) + little(5800000000, 8) + little(1700000000, 8) + little(bits, 8) +
           little(crc, 4) + samples();
  };
  const Captures folder;
  // The CRCs are zlib's.
  check_opened(folder.open_new("a.sdriq", file(16, 0xFC8E7339)), "S16LE 2 10000000 @5800000000",
               samples());
  check_opened(folder.open_new("a.SDRIQ", file(24, 0x2F6B688C)), "S24_32LE 2 10000000 @5800000000",
               samples());
  CHECK_CONTAINS(folder.open_new("a.sdriq", file(16, 0)).error, "CRC");
  check_opened(folder.open("a.sdriq", "format=s16 sample-rate=8000000"), "S16LE 2 8000000",
               samples(), "CRC");
}
