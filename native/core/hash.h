#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#if defined(_MSC_VER)
#include <intrin.h>
#endif

namespace fastcache {

// Keys and shared values are runs of cells. A number is its own cell, and the rest is the wrapper's business.
using Cell = std::uint64_t;

// A multiply-and-fold hash. Both factors of every product carry a secret, so that no input can be chosen to
// zero one of them.
class Hasher {
 public:
  explicit Hasher(std::uint64_t seed);

  // Seeded at random, once.
  static const Hasher& ForProcess();

  std::uint32_t operator()(const Cell* cells, std::size_t size) const {
    std::uint64_t state = secrets_[0] + size;
    if (size >= kLongKey) {
      const std::size_t bulk = size - size % kStride;
      state = HashInStreams(state, cells, bulk);
      cells += bulk;
      size -= bulk;
    }
    for (; size >= 2; size -= 2, cells += 2) state = Fold(cells[0] ^ secrets_[1], cells[1] ^ state);
    if (size == 1) state = Fold(cells[0] ^ secrets_[1], state);
    return static_cast<std::uint32_t>(Fold(state ^ secrets_[2], kGoldenRatio));
  }

 private:
  static constexpr std::uint64_t kGoldenRatio = 0x9E3779B97F4A7C15;
  static constexpr std::size_t kStreams = 4;
  static constexpr std::size_t kStride = 2 * kStreams;
  static constexpr std::size_t kLongKey = 4 * kStride;

  // The two halves of the 128-bit product, xor-ed.
  static std::uint64_t Fold(std::uint64_t a, std::uint64_t b) {
#if defined(__SIZEOF_INT128__)
    // Speed: GCC would keep a 128-bit variable on the stack, so "hit, a small nested record by value" is
    // better served by two multiplications.
    return (a * b) ^ static_cast<std::uint64_t>((static_cast<__uint128_t>(a) * b) >> 64);
#elif defined(_M_X64) || defined(_M_ARM64)
    return (a * b) ^ __umulh(a, b);
#else
#error "fastcache's core needs a 64-bit target; elsewhere the pure engine runs"
#endif
  }

  // Speed: independent streams keep the multiplier busy for "hit, a 64 KiB Buffer by value".
  std::uint64_t HashInStreams(std::uint64_t state, const Cell* cells, std::size_t size) const;

  std::array<std::uint64_t, 3 + kStreams> secrets_{};
};

}  // namespace fastcache
