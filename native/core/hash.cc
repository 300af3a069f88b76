#include "core/hash.h"

#include <chrono>
#include <exception>
#include <random>

namespace fastcache {
namespace {

std::uint64_t RandomSeed() {
  try {
    std::random_device device;
    return (std::uint64_t{device()} << 32) | device();
  } catch (const std::exception&) {
    // Some sandboxes have no source of entropy.
    return static_cast<std::uint64_t>(std::chrono::steady_clock::now().time_since_epoch().count());
  }
}

}  // namespace

Hasher::Hasher(std::uint64_t seed) {
  std::mt19937_64 generator(seed);
  for (std::uint64_t& secret : secrets_) secret = generator();
}

const Hasher& Hasher::ForProcess() {
  static const Hasher hasher(RandomSeed());
  return hasher;
}

std::uint64_t Hasher::AbsorbInLanes(std::uint64_t state, const Cell* cells, std::size_t size) const {
  std::array<std::uint64_t, kLanes> lanes{};
  lanes.fill(state);
  for (const Cell* const end = cells + size; cells != end; cells += kStride) {
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      lanes[lane] = Fold(cells[2 * lane] ^ secrets_[3 + lane], cells[2 * lane + 1] ^ lanes[lane]);
    }
  }
  for (const std::uint64_t lane : lanes) state = Fold(lane ^ secrets_[1], state);
  return state;
}

}  // namespace fastcache
