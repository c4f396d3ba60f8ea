// SPDX-License-Identifier: LGPL-2.1-or-later
// The engines behind a disc's digital sound and AC-3, from runs and symbols on.
#include <numeric>
#include <random>
#include <set>

#include "core/digital/efm_decoder.h"
#include "core/sound/locked_sound.h"
#include "media/digital/ac3_decoder.h"
#include "media/digital/kernels.h"
#include "media/digital_signals.h"
#include "support/suite.h"
#include "support/targets.h"

using namespace atv;
using namespace atv::test;

namespace {

constexpr double kFrameSeconds = 1 / 7350.0;
// The first sample that 111 whole frames hold, is heard at this time.
constexpr double kFirstHeardSeconds = 0.0153;

std::size_t run_at(const Bytes& runs, double frames) {
  std::size_t count = 0;
  for (double bits = 0; bits < 588 * frames; ++count) bits += runs[count];
  return count;
}

// Other runs of the same total length, which make no valid word.
void blank(Bytes& runs, double first_frame, double frames) {
  const auto first = runs.begin() + run_at(runs, first_frame),
             end = runs.begin() + run_at(runs, first_frame + frames);
  const int bits = std::accumulate(first, end, 0);
  Bytes filling(bits / 40, 40);
  filling.back() += bits % 40;
  runs.insert(runs.erase(first, end), filling.begin(), filling.end());
}

// From the time of the first sample on.
DigitalSound decoded(const Bytes& runs, int samples, EfmDecoder decoder = {}) {
  decoder.push(runs, 0, std::accumulate(runs.begin(), runs.end(), 0) / 4321800.0);
  decoder.finish();
  return decoder.read(kFirstHeardSeconds + 1e-5, kFirstHeardSeconds + (samples - 0.5) / 44100);
}

// The first few need bytes from before the signal's start.
int differences(const Pcm& got, const Pcm& wanted) {
  CHECK_EQ(got.size(), wanted.size());
  int count = 0;
  for (std::size_t n = 12; n < got.size(); ++n) count += got[n] != wanted[n] ? 1 : 0;
  return count;
}

Pcm tone(double hz, int samples) {
  Pcm pcm(samples);
  for (int n = 0; n < samples; ++n) pcm[n].fill(std::lround(16000 * phasor(hz * n / 44100).real()));
  return pcm;
}

std::vector<Ac3Frame> frames_in(const Bytes& symbols, ErrorCounts& errors) {
  media::Ac3Decoder decoder;
  const double end_s = static_cast<double>(symbols.size()) / 288e3;
  decoder.push(symbols, 0, end_s);
  decoder.pass_until(end_s);
  Ac3Sound sound = decoder.read(end_s);
  errors = sound.errors;
  return sound.frames;
}

}  // namespace

ATV_TEST(the_table_of_words_is_the_standards) {
  std::set<int> words(kEfmWords.begin(), kEfmWords.end());
  CHECK_EQ(words.size(), 256);
  for (const int word : words) CHECK((word & word >> 1) == 0 && (word & word >> 2) == 0);
  // Table D.1, at the places that break its pattern.
  CHECK_EQ(kEfmWords[0b00110011], 0b10000100010000);
  CHECK_EQ(kEfmWords[0b01111001], 0b00001001001000);
  CHECK_EQ(kEfmWords[0b10011001], 0b10000010010000);
  CHECK_EQ(kEfmWords[0b11101010], 0b00001001001001);
}

ATV_TEST(each_code_mends_all_that_four_check_bytes_can) {
  std::mt19937 random(1);
  for (const auto& [length, polynomial, root] :
       {std::tuple(28, 0x11d, 0), std::tuple(37, 0x187, 120)}) {
    const ReedSolomon code(polynomial, root);
    for (int trial = 0; trial < 3000; ++trial) {
      Bytes word(length);
      for (std::uint8_t& byte : word) byte = random();
      add_check_bytes(word, length - 4, polynomial, root);
      std::vector<int> places(length);
      std::iota(places.begin(), places.end(), 0);
      std::shuffle(places.begin(), places.end(), random);
      const int errors = trial % 3, erasures = static_cast<int>(random() % (5 - 2 * errors));
      Bytes damaged = word;
      ByteMask erased = 0, wrong = 0;
      for (int n = 0; n < errors + erasures; ++n) {
        damaged[places[n]] ^= n < errors ? 1 + random() % 255 : random();
        (n < errors ? wrong : erased) |= ByteMask{1} << places[n];
      }
      CHECK(code.correct(damaged, erased) == wrong);
      CHECK(damaged == word);
    }
  }
}

ATV_TEST(a_burst_of_fifteen_frames_is_corrected_and_a_longer_one_is_concealed) {
  const Pcm pcm = tone(1000, 2400);
  const Bytes clean = efm_runs(pcm);
  DigitalSound sound = decoded(clean, 2400);
  CHECK_EQ(differences(sound.samples, pcm), 0);
  CHECK(sound.errors.corrected == 0 && sound.errors.lost == 0);
  CHECK_NEAR(sound.start_s, kFirstHeardSeconds, 1e-6);

  Bytes runs = clean;
  blank(runs, 200.05, 14.9);
  sound = decoded(runs, 2400);
  CHECK_EQ(differences(sound.samples, pcm), 0);
  CHECK_RANGE(sound.errors.corrected, 15, 17);
  CHECK_EQ(sound.errors.lost, 0);

  runs = clean;
  blank(runs, 200, 40);
  sound = decoded(runs, 2400);
  CHECK_RANGE(sound.errors.lost, 200, 500);
  CHECK_AT_MOST(differences(sound.samples, pcm), sound.errors.lost);
  for (int n = 12; n < 2400; ++n) CHECK_NEAR(sound.samples[n][0], pcm[n][0], 4);
}

// Wrong words that are in the table give the inner code no hint.
ATV_TEST(the_rfs_dropouts_become_erasures) {
  const Pcm pcm = random_pcm(2400);
  Bytes runs = efm_runs(pcm);
  EfmDecoder told;
  for (int frame = 120; frame < 380; frame += 2) {
    const auto frames_at = [&](int byte, int bit) {
      return frame + (44 + 17 * byte + bit) / 588.0;
    };
    for (const int byte : {10, 12, 14}) {
      const auto run = runs.begin() + run_at(runs, frames_at(byte, 1));
      ++run[-1], --run[0];
    }
    told.mark_dropout(frames_at(10, 1) * kFrameSeconds, frames_at(14, 13) * kFrameSeconds);
  }
  CHECK_EQ(differences(decoded(runs, 2400, told).samples, pcm), 0);
  CHECK_AT_LEAST(differences(decoded(runs, 2400).samples, pcm), 100);
}

ATV_TEST(a_clock_that_slips_costs_no_sample) {
  const Pcm pcm = random_pcm(2400);
  Bytes runs = efm_runs(pcm);
  for (int frame = 120; frame < 400; frame += 21) {
    std::uint8_t& run = runs[run_at(runs, frame + 0.5)];
    run += run > 4 ? -1 : 1;
  }
  CHECK_EQ(differences(decoded(runs, 2400).samples, pcm), 0);
}

// One turn of an NTSC disc is 245.245 frames. A PAL disc's 294 leave the frames and sections in
// step.
ATV_TEST(a_skip_gives_no_sample_from_the_wrong_place) {
  Pcm pcm(6000, {10000, -10000});
  std::fill(pcm.begin() + 2600, pcm.end(), std::array<std::int16_t, 2>{-10001, 10001});
  for (const double skipped_frames : {245.245, 294.0}) {
    for (const double lost_frames : {1, 12, 30}) {
      Bytes runs = efm_runs(pcm);
      runs.erase(runs.begin() + run_at(runs, 320),
                 runs.begin() + run_at(runs, 320 + skipped_frames));
      blank(runs, 320, lost_frames);
      const DigitalSound sound = decoded(runs, 4000);
      CHECK_RANGE(sound.errors.lost, 400, 1000);
      for (int n = 13; n < 4000; ++n)
        CHECK_NEAR(sound.samples[n][0], sound.samples[n - 1][0], 1500);
      CHECK(sound.samples[1000] == pcm.front() && sound.samples[3900] == pcm.back());
    }
  }
}

ATV_TEST(emphasis_is_undone_by_50_and_15_microseconds) {
  for (const double hz : {100, 1000, 5000, 16000, 20000}) {
    const Pcm pcm = tone(hz, 1200);
    const DigitalSound sound = decoded(efm_runs(pcm, {.emphasis = true}), 1200);
    CHECK_EQ(differences(sound.recorded, pcm), 0);
    Trace left{44100};
    for (int n = 100; n < 982; ++n) left.samples.push_back(sound.samples[n][0] / 16000.0F);
    const double turn = 2e-6 * std::numbers::pi * hz;
    CHECK_NEAR(decibels(std::abs(left.tone(hz))),
               decibels(std::hypot(1, 15 * turn) / std::hypot(1, 50 * turn)), 0.1);
  }
}

ATV_TEST(dts_is_untouched_and_data_is_muted) {
  Pcm pcm = random_pcm(2400);
  const DigitalSound data = decoded(efm_runs(pcm, {.data = true}), 2400);
  CHECK(data.content == DigitalContent::kData && data.samples == Pcm(2400));

  for (const int first : {500, 1524}) {
    pcm[first] = {0x1fff, static_cast<std::int16_t>(0xe800)};
    pcm[first + 1][0] = 0x07f0;
  }
  Bytes runs = efm_runs(pcm, {.emphasis = true});
  CHECK_EQ(differences(decoded(runs, 2400).samples, pcm), 0);
  // An unreadable byte is 0. An interpolated one would hardly ever be.
  blank(runs, 300, 40);
  const DigitalSound sound = decoded(runs, 2400);
  CHECK(sound.content == DigitalContent::kDts);
  CHECK_AT_LEAST(std::ranges::count(sound.samples, 0, [](const auto& sample) { return sample[0]; }),
                 50);
}

ATV_TEST(ac3_survives_four_lost_lines_and_counts_the_frames_that_more_cost) {
  const std::vector<Bytes> sent = random_ac3_frames(10);
  Bytes symbols = ac3_symbols(sent);
  std::mt19937 random(2);
  const auto spoil = [&](int first_row, int rows) {
    std::generate_n(symbols.begin() + 160 * first_row, 160 * rows, [&] { return random() % 4; });
  };
  spoil(80, 8);
  symbols.erase(symbols.begin() + 160 * 300 + 50);
  ErrorCounts errors;
  std::vector<Ac3Frame> frames = frames_in(symbols, errors);
  CHECK_EQ(frames.size(), 10);
  for (int n = 0; n < 10; ++n) {
    CHECK(frames[n].bytes == sent[n]);
    CHECK_NEAR(frames[n].start_s, 0.032 * n, 1e-4);
  }
  CHECK(errors.corrected == 10 && errors.lost == 0);
  CHECK_EQ(ac3_channels(sent[0]), 6);

  // The third block holds parts of frames 2 and 3.
  spoil(150, 30);
  frames = frames_in(symbols, errors);
  CHECK(frames.size() == 8 && errors.lost == 2);
  CHECK(frames[1].bytes == sent[1] && frames[2].bytes == sent[4] && !frames[2].follows_last);
  CHECK_NEAR(frames[2].start_s, 0.128, 1e-4);
}

ATV_TEST(locked_sound_is_copied_at_any_speed_and_keeps_step_through_a_hole) {
  constexpr double kSampleNs = 1e9 / 44100 / 1.02, kFrameNs = 1471.47 * kSampleNs;
  LockedSound sound(44100);
  for (int first = 0; first < 60000; first += 1000) {
    std::vector<Stereo> samples(1000);
    for (int n = 0; n < 1000; ++n) samples[n].fill(static_cast<float>(first + n) / 65536);
    if (first < 20000 || first >= 40000)
      sound.add(samples, std::llround(first * kSampleNs), std::llround((first + 1000) * kSampleNs));
  }
  std::vector<float> out;
  int wanted = 0;
  for (int number = 0; number < 40; ++number) {
    const FrameTime time{std::llround(number * kFrameNs), std::llround((number + 1) * kFrameNs),
                         true};
    sound.read({number, kNtsc.frame_rate, time}, 44100, 2, out);
    for (std::size_t n = 0; n < out.size(); n += 2, ++wanted)
      CHECK_EQ(65536 * out[n], wanted < 20000 || wanted >= 40000 ? wanted : 0);
  }
}

ATV_TEST(crossings_match_a_plain_loop) {
  std::mt19937 random(4);
  std::vector<float> samples(300);
  for (float& sample : samples) sample = static_cast<float>(static_cast<int>(random() % 9) - 4);
  for_each_simd_target([&] {
    for (const std::size_t count : {0, 1, 2, 17, 64, 299}) {
      const auto part = std::span(samples).subspan(1, count);
      std::vector<float> places(count);
      places.resize(media::find_crossings(part, places.data()));
      std::size_t found = 0;
      for (std::size_t n = 0; n + 1 < count; ++n) {
        if ((part[n] < 0) != (part[n + 1] < 0))
          CHECK_NEAR(places.at(found++), static_cast<float>(n) + part[n] / (part[n] - part[n + 1]),
                     1e-4);
      }
      CHECK_EQ(found, places.size());
    }
  });
}
