// SPDX-License-Identifier: LGPL-2.1-or-later
#include "capture/capture_file.h"

#include <array>
#include <cmath>
#include <limits>

#include "core/files/names.h"

namespace atv {
namespace {

// Sample streams read a lower rate as kilohertz.
constexpr double kLeastTrueRateHz = 1e6;
constexpr double kDuplicatorRateHz = 40e6;

double in_hertz(double label) { return label < kLeastTrueRateHz ? 1000 * label : label; }

std::string whole_number(double value) { return std::to_string(std::llround(value)); }

// A link's own name comes first, and its target's fills in the rest.
NameFacts read_names(const std::string& path) {
  NameFacts facts;
  for (const std::string& name : names_through_links(path)) {
    const NameFacts more = read_file_name(name);
    if (!facts.encoding) {
      facts.encoding = more.encoding;
      facts.sign_is_a_guess = more.sign_is_a_guess;
    }
    if (!facts.rate_hz) facts.rate_hz = more.rate_hz;
    if (!facts.frequency_hz) facts.frequency_hz = more.frequency_hz;
  }
  return facts;
}

// A signal passes its middle far more often than it nears the ends of the range. Bytes that are
// read with the wrong sign do the opposite.
std::optional<Encoding> with_likelier_sign(const File& file, const Encoding& named) {
  constexpr int kPlaces = 8, kNearCodes = 12, kClearRatio = 4;
  std::int64_t near_0 = 0, near_128 = 0;
  for (int place = 0; place < kPlaces; ++place) {
    for (const char byte : read_bytes(file, file.size() / kPlaces * place, 1 << 13)) {
      const int size = std::abs(static_cast<std::int8_t>(byte));
      // The codes at which either kind clips are left out.
      near_0 += size > 1 && size <= kNearCodes ? 1 : 0;
      near_128 += size < 127 && size >= 128 - kNearCodes ? 1 : 0;
    }
  }
  if (near_0 > kClearRatio * near_128) return encoding_named("s8");
  return near_128 > kClearRatio * near_0 ? encoding_named("u8") : named;
}

// Advice to set `format` would lead to a misreading of these.
void refuse_other_containers(const File& file) {
  using namespace std::string_view_literals;
  constexpr std::string_view kUnpack = "it is compressed; unpack it first";
  constexpr auto kMarks = std::to_array<std::pair<std::string_view, std::string_view>>({
      {"\x1F\x8B\x08", kUnpack},      // gzip
      {"\xFD\x37zXZ\0"sv, kUnpack},   // xz
      {"\x28\xB5\x2F\xFD", kUnpack},  // Zstandard
      {"PK\x03\x04", kUnpack},        // ZIP
      {"7z\xBC\xAF\x27\x1C", kUnpack},
      {"riff\x2E\x91\xCF\x11", "it is Wave64; convert it to RF64 or FLAC"},
      {"RIFX", "it is big-endian WAV; convert it to WAV or FLAC"},
  });
  const std::string start = read_bytes(file, 0, 8);
  for (const auto& [mark, advice] : kMarks) {
    if (start.starts_with(mark)) throw BadFile(file.path(), std::string(advice));
  }
}

Contents read_header(const File& file, Warnings& warnings) {
  for (const auto reader : {read_wav, read_sdriq, read_sigmf}) {
    if (auto contents = reader(file, warnings)) return *contents;
  }
  return {.extents = {{0, file.size()}}};
}

}  // namespace

CaptureFile::CaptureFile(const CaptureOptions& options)
    : file_(std::make_unique<File>(options.path, File::Access::kRead)) {
  if (file_->size() == 0) throw BadFile(options.path, "the file is empty");
  if (!options.format.empty() && !encoding_named(options.format)) {
    throw BadFile(options.path, {"", Cure("", "format",
                                          " is \"" + printable(options.format) +
                                              "\", but must be " + std::string(kEncodingNames))});
  }

  const NameFacts name = read_names(options.path);
  Contents contents;
  if (auto flac = open_flac_values(*file_, contents, warnings_))
    values_ = reading_ahead(std::move(flac), options.threads, *file_, warnings_);
  if (!values_) {
    contents = read_header(*file_, warnings_);
    open_stored(options, name, contents);
  } else if (!options.format.empty()) {
    warnings_.push_back(options.path + ": FLAC states its own sample format, so format is ignored");
  }

  info_.container = contents.container;
  info_.files = {options.path, contents.samples_path, contents.metadata_path};
  std::erase(info_.files, "");
  info_.format = values_->format();
  info_.channels =
      options.channels != 0 ? static_cast<int>(options.channels) : contents.channels.value_or(1);
  if (info_.channels < 1 || info_.channels > kMaxCaptureChannels)
    fail_for_want_of("a usable number of channels", "channels");

  info_.centre_frequency_hz = contents.centre_frequency_hz;
  if (!info_.centre_frequency_hz && info_.channels > 1)
    info_.centre_frequency_hz = name.frequency_hz;
  if (options.reads_kilohertz) {
    choose_rate(options.rate_hz, name, contents);
  } else {
    take_rate_of_sound(options.rate_hz, contents);
  }
  count_samples();
}

// The warnings so far often explain it, and would otherwise be lost.
void CaptureFile::fail_for_want_of(const std::string& fact, const std::string& setting,
                                   const std::string& values) const {
  std::string cause = "neither its header nor its name gives " + fact;
  for (const Problem& warning : warnings_) cause += " (" + warning.cause + ")";
  throw BadFile(file_->path(), {cause, Cure("; set ", setting, values)});
}

void CaptureFile::open_stored(const CaptureOptions& options, const NameFacts& name,
                              Contents& contents) {
  if (!contents.samples_path.empty())
    file_ = std::make_unique<File>(contents.samples_path, File::Access::kRead);

  if (!options.format.empty()) {
    contents.encoding = encoding_named(options.format);
  } else if (contents.container == "raw") {
    contents.encoding =
        name.sign_is_a_guess ? with_likelier_sign(*file_, *name.encoding) : name.encoding;
  }
  if (!contents.encoding) {
    refuse_other_containers(*file_);
    if (lower_case(file_->path()).ends_with(".tbc"))
      throw BadFile(file_->path(),
                    {"tbcsrc opens .tbc files", Cure("; to read it as samples, set ", "format")});
    fail_for_want_of("a known sample format", "format", " to " + std::string(kEncodingNames));
  }

  // format=s16 on x.cs16 changes the values, not their pairing.
  const bool named_complex = name.encoding && name.encoding->is_complex;
  if (contents.encoding->is_complex && contents.channels.value_or(1) == 1) contents.channels = 2;
  if (named_complex && !contents.channels) contents.channels = 2;
  values_ = open_stored_values(*file_, contents.extents, *contents.encoding);
}

void CaptureFile::take_rate_of_sound(unsigned stated_hz, const Contents& contents) {
  const double hz = stated_hz != 0 ? stated_hz : contents.rate_hz.value_or(0);
  if (hz < 1 || hz > std::numeric_limits<int>::max())
    fail_for_want_of("a usable sample rate", "sample-rate", ", in Hz");
  info_.rate_hz = static_cast<int>(std::lround(hz));
  info_.rate_source = stated_hz != 0 ? "property" : "header";
}

void CaptureFile::choose_rate(unsigned stated_hz, const NameFacts& name, const Contents& contents) {
  // With one channel there is no centre frequency, so tape_40MHz.u8 gives a rate.
  constexpr double kFastestConverterHz = 200e6;
  std::optional<double> named_hz = name.rate_hz;
  if (!named_hz && info_.channels == 1 && name.frequency_hz >= 8 * kLeastTrueRateHz &&
      name.frequency_hz <= kFastestConverterHz) {
    named_hz = name.frequency_hz;
  }

  double hz = 0;
  const auto take = [&](double rate_hz, std::string_view source) {
    hz = rate_hz;
    info_.rate_source = source;
  };
  if (stated_hz != 0) {
    take(in_hertz(stated_hz), "property");
  } else if (contents.rate_hz > 0) {
    // Radio programs, which give a centre frequency, state the true rate.
    const bool is_label = contents.rate_is_a_label && !info_.centre_frequency_hz;
    take(is_label ? in_hertz(*contents.rate_hz) : *contents.rate_hz, "header");

    // A name gives the digits that a label in kilohertz lacks, and corrects an encoder's default.
    const double difference_hz = std::abs(named_hz.value_or(hz) - hz);
    const bool contradicts = difference_hz > 0.03 * hz;
    if (named_hz && hz != contents.rate_hz && (difference_hz < 1000 || contradicts))
      take(*named_hz, "name");
    if (contradicts) {
      warnings_.emplace_back(file_->path() +
                                 ": its header and its name give different rates; using " +
                                 whole_number(hz) + " Hz",
                             Cure(" unless ", "sample-rate", " is set"));
    }
  } else if (named_hz > 0) {
    take(*named_hz, "name");
  } else if (contents.encoding && contents.encoding->packing == Packing::kFourInFiveBytes) {
    take(kDuplicatorRateHz, "format");
  }

  if (hz < 1 || hz > std::numeric_limits<int>::max())
    fail_for_want_of("a usable sample rate", "sample-rate", ", in Hz");
  info_.rate_hz = static_cast<int>(std::lround(hz));
  if (hz < kLeastTrueRateHz) {
    warnings_.emplace_back(file_->path() + ": " + whole_number(hz) +
                               " samples a second are too few " + "for television",
                           Cure("; if that is in kilohertz, set ", "sample-rate"));
  }
}

void CaptureFile::count_samples() {
  info_.samples = values_->count() / info_.channels;
  if (info_.samples == 0) throw BadFile(file_->path(), "it holds no whole sample");
  if (values_->ends_inside_a_value() || values_->count() % info_.channels != 0)
    warnings_.push_back(file_->path() + ": the file is cut short inside a sample");
}

}  // namespace atv
