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

std::uint64_t Hasher::HashInStreams(std::uint64_t state, const Cell* cells, std::size_t size) const {
  std::array<std::uint64_t, kStreams> streams{};
  streams.fill(state);
  for (const Cell* const end = cells + size; cells != end; cells += kStride) {
    for (std::size_t stream = 0; stream < kStreams; ++stream) {
      streams[stream] =
          Fold(cells[2 * stream] ^ secrets_[3 + stream], cells[2 * stream + 1] ^ streams[stream]);
    }
  }
  for (const std::uint64_t stream : streams) state = Fold(stream ^ secrets_[1], state);
  return state;
}

}  // namespace fastcache
