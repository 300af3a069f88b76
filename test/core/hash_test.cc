#include <set>

#include "support.h"

namespace fastcache {
namespace {

// Random hashes would fill 63.2% of as many buckets as there are keys.
template <typename MakeKey>
void ExpectSpread(MakeKey make_key) {
  constexpr Cell kKeys = 1 << 14;
  for (const std::uint64_t seed : {1, 2, 3}) {
    const Hasher hasher(seed);
    std::set<std::uint32_t> buckets;
    for (Cell i = 0; i < kKeys; ++i) {
      const std::vector<Cell> key = make_key(i);
      buckets.insert(hasher(key.data(), key.size()) % kKeys);
    }
    EXPECT_GT(buckets.size(), kKeys * 6 / 10);
  }
}

TEST(Hasher, SpreadsKeysThatDifferInAnyOneRunOfBits) {
  for (const int shift : {0, 20, 36, 50}) {
    ExpectSpread([&](Cell i) { return std::vector<Cell>{i << shift}; });
    ExpectSpread([&](Cell i) { return std::vector<Cell>{0, i << shift}; });
    ExpectSpread([&](Cell i) { return std::vector<Cell>{(i >> 7) << shift, (i & 127) << shift, 0}; });
  }
}

TEST(Hasher, ReadsEveryCellOfALongKey) {
  ExpectSpread([](Cell i) {
    std::vector<Cell> key(131);
    key[i % 131] = 1 + i / 131;
    return key;
  });
}

TEST(Hasher, DependsOnSizeAndSeed) {
  const std::vector<Cell> zeros(64);
  std::set<std::uint32_t> hashes;
  for (std::size_t size = 0; size < zeros.size(); ++size) {
    hashes.insert({Hasher(1)(zeros.data(), size), Hasher(2)(zeros.data(), size)});
  }
  EXPECT_EQ(hashes.size(), 2 * zeros.size());
}

}  // namespace
}  // namespace fastcache
