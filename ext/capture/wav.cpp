// SPDX-License-Identifier: LGPL-2.1-or-later
// WAV and RF64. wavparse believes the stated length, which wraps after a minute of I/Q, and it does
// not read the centre frequency.
#include <algorithm>

#include "capture/contents.h"
#include "core/figures.h"

namespace atv {
namespace {

constexpr std::int64_t kChunkHeaderBytes = 8;
constexpr std::int64_t kWrapBytes = std::int64_t{1} << 32;
constexpr int kMaxChunks = 1024;
constexpr std::size_t kLeastFormatBytes = 16;
constexpr std::size_t kMaxReadBytes = 16384;  // Of a chunk that is not the samples.
// Programs that cannot go back to the header state a length just under 2 or 4 GiB.
constexpr std::int64_t kPlaceholderSpread = 0x20000;

struct Chunk {
  std::string id;
  Extent body;

  std::int64_t end() const { return body.offset + body.bytes + body.bytes % 2; }
};

std::optional<Chunk> chunk_at(const File& file, std::int64_t offset) {
  const std::string header = read_bytes(file, offset, kChunkHeaderBytes);
  const std::string id = header.substr(0, 4);
  if (std::ssize(header) < kChunkHeaderBytes || printable(id) != id) return std::nullopt;
  return Chunk{
      id, {offset + kChunkHeaderBytes, static_cast<std::int64_t>(little_endian(header, 4, 4))}};
}

// The chunks after `last`, if they fill the rest of the file exactly, as samples would not.
std::optional<std::vector<Chunk>> chunks_after(const File& file, Chunk last) {
  std::vector<Chunk> chunks;
  while (last.end() < file.size() && chunks.size() < kMaxChunks) {
    const auto next = chunk_at(file, last.end());
    if (!next) return std::nullopt;
    chunks.push_back(last = *next);
  }
  const bool fits = last.end() >= file.size() && last.body.offset + last.body.bytes <= file.size();
  return fits ? std::optional(chunks) : std::nullopt;
}

class WavReader {
 public:
  WavReader(const File& file, Warnings& warnings) : file_(file), warnings_(warnings) {}

  Contents read() {
    std::int64_t offset = 12;
    for (int count = 0;; ++count) {
      if (count > kMaxChunks) throw BadFile(file_.path(), "the WAV file has too many chunks");
      auto chunk = chunk_at(file_, offset);
      // Some writers leave out the byte that pads an odd chunk.
      if (!chunk) chunk = chunk_at(file_, offset - 1);
      if (!chunk) break;
      if (chunk->id == "data") {
        find_samples(*chunk);
        if (!contents_.channels) throw BadFile(file_.path(), "the WAV file has no fmt chunk");
        return contents_;
      }
      read_chunk(*chunk);
      offset = chunk->end();
    }
    throw BadFile(file_.path(), "the WAV file has no data chunk; it may be cut short");
  }

 private:
  void read_chunk(const Chunk& chunk) {
    const std::string body = read_bytes(file_, chunk.body.offset,
                                        std::min<std::size_t>(chunk.body.bytes, kMaxReadBytes));
    if (chunk.id == "fmt " && body.size() >= kLeastFormatBytes) read_format(body);
    if (chunk.id == "auxi") read_centre_frequency(body);
    if (chunk.id == "ds64") long_length_ = little_endian(body, 8, 7);
  }

  void read_format(std::string_view body) {
    constexpr std::uint64_t kPcm = 1;
    constexpr std::uint64_t kFloat = 3;
    constexpr std::uint64_t kExtensible = 0xFFFE;
    std::uint64_t tag = little_endian(body, 0, 2);
    if (tag == kExtensible) tag = little_endian(body, 24, 2);

    const auto channels = static_cast<int>(little_endian(body, 2, 2));
    contents_.channels = channels;
    contents_.rate_hz = static_cast<double>(little_endian(body, 4, 4));

    // Fewer bits than the word holds lie at its top.
    std::uint64_t bytes = (little_endian(body, 14, 2) + 7) / 8;
    if (channels > 0) bytes = std::max(bytes, little_endian(body, 12, 2) / channels);
    const char* kind = tag == kFloat ? "f" : bytes == 1 ? "u" : "s";
    if (tag != kPcm && tag != kFloat) {
      throw BadFile(file_.path(), "the WAV file is compressed (format " + std::to_string(tag) +
                                      "); convert it to PCM or FLAC");
    }
    contents_.encoding = encoding_named(kind + std::to_string(8 * bytes));
  }

  // SpectraVue's layout, which most radio programs follow, or SDR Console's XML in UTF-16.
  void read_centre_frequency(std::string body) {
    std::optional<double> hz = static_cast<double>(little_endian(body, 32, 4));
    std::erase(body, '\0');
    if (body.substr(0, 8).find("<?xml") != std::string::npos) {
      constexpr std::string_view kAttribute = "RadioCenterFreq=\"";
      const std::size_t found = body.find(kAttribute);
      body.erase(0, found == std::string::npos ? found : found + kAttribute.size());
      hz = parse_number(body.substr(0, body.find('"')));
    }
    if (hz > 0) contents_.centre_frequency_hz = hz;
  }

  void find_samples(Chunk data) {
    if (long_length_ && data.body.bytes == kWrapBytes - 1)
      data.body.bytes = static_cast<std::int64_t>(*long_length_);
    const std::int64_t stated = data.body.bytes;
    const std::int64_t rest = file_.size() - data.body.offset;

    // The true length is the stated one and as many wraps as fit.
    data.body.bytes += std::max<std::int64_t>(rest - stated, 0) / kWrapBytes * kWrapBytes;
    if (const auto others = chunks_after(file_, data)) {
      for (const Chunk& chunk : *others) read_chunk(chunk);
      contents_.extents = {data.body};
      return;
    }

    contents_.extents = {{data.body.offset, rest}};
    const std::int64_t below_limit = kWrapBytes / 2 - stated % (kWrapBytes / 2);
    if (stated == 0 || below_limit <= kPlaceholderSpread || stated == kWrapBytes / 2) return;
    warnings_.push_back(file_.path() + (stated > rest ? ": the file is cut short: it" : ": it") +
                        " states " + std::to_string(stated) + " bytes of samples, but holds " +
                        std::to_string(rest) + ", which are all read");
  }

  const File& file_;
  Warnings& warnings_;
  Contents contents_{.container = "wav", .rate_is_a_label = true};
  std::optional<std::uint64_t> long_length_;
};

}  // namespace

std::optional<Contents> read_wav(const File& file, Warnings& warnings) {
  const std::string start = read_bytes(file, 0, 12);
  const bool is_riff =
      start.starts_with("RIFF") || start.starts_with("RF64") || start.starts_with("BW64");
  if (!is_riff || !start.ends_with("WAVE")) return std::nullopt;
  return WavReader(file, warnings).read();
}

}  // namespace atv
