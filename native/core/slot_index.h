#pragma once

#include <algorithm>
#include <cstddef>

#include "core/big_vector.h"
#include "core/slot.h"

namespace fastcache {

// Maps hashes to slots by linear probing. Buckets carry the hash, so probing and growth read no key.
// Erasing shifts the run back and leaves no tombstone, so endless eviction never degrades the index.
class SlotIndex {
 public:
  // The first slot filed under `hash` that `matches`, or kNoSlot.
  template <typename Predicate>
  Slot Find(std::uint32_t hash, Predicate matches) const {
    if (buckets_.empty()) return kNoSlot;
    for (std::uint32_t at = hash & mask_; buckets_[at].slot != kNoSlot; at = Next(at)) {
      if (buckets_[at].hash == hash && matches(buckets_[at].slot)) return buckets_[at].slot;
    }
    return kNoSlot;
  }

  // Makes room for `count` slots. No other member allocates.
  void Reserve(std::size_t count) {
    while (count > CapacityOf(buckets_.size())) Grow();
  }

  void Insert(std::uint32_t hash, Slot slot) {
    std::uint32_t at = hash & mask_;
    while (buckets_[at].slot != kNoSlot) at = Next(at);
    buckets_[at] = {hash, slot};
    ++size_;
  }

  // False if the slot is not filed under `hash`. Requires an earlier Reserve.
  bool Erase(std::uint32_t hash, Slot slot) {
    std::uint32_t hole = hash & mask_;
    for (; buckets_[hole].slot != slot; hole = Next(hole)) {
      if (buckets_[hole].slot == kNoSlot) return false;
    }
    for (std::uint32_t at = Next(hole); buckets_[at].slot != kNoSlot; at = Next(at)) {
      if (StepsBetween(buckets_[at].hash, at) >= StepsBetween(hole, at)) {
        buckets_[hole] = buckets_[at];
        hole = at;
      }
    }
    buckets_[hole] = {};
    --size_;
    return true;
  }

  std::uint32_t size() const { return size_; }
  std::size_t bytes() const { return buckets_.capacity() * sizeof(Bucket); }

  std::size_t CountSlots() const {
    std::size_t count = 0;
    for (const Bucket& bucket : buckets_) count += bucket.slot != kNoSlot ? 1 : 0;
    return count;
  }

 private:
  struct Bucket {
    std::uint32_t hash = 0;
    Slot slot = kNoSlot;
  };

  static constexpr std::size_t kFirstSize = 16;
  static constexpr std::size_t kLargestSparseSize = std::size_t{1} << 15;

  // Speed: a small index stays nearly empty, because in the shared "90% misses" a mispredicted branch costs
  // more than the rest of a look-up. A large one waits on memory anyway, and fills up to save it.
  static std::size_t CapacityOf(std::size_t size) { return size <= kLargestSparseSize ? size / 8 : size / 2; }

  std::uint32_t Next(std::uint32_t at) const { return (at + 1) & mask_; }
  std::uint32_t StepsBetween(std::uint32_t from, std::uint32_t to) const { return (to - from) & mask_; }

  void Grow() {
    BigVector<Bucket> old(
        std::max(kFirstSize, (buckets_.size() < kLargestSparseSize * 2 ? 4 : 2) * buckets_.size()));
    old.swap(buckets_);
    mask_ = static_cast<std::uint32_t>(buckets_.size() - 1);
    size_ = 0;
    for (const Bucket& bucket : old) {
      if (bucket.slot != kNoSlot) Insert(bucket.hash, bucket.slot);
    }
  }

  BigVector<Bucket> buckets_;
  std::uint32_t mask_ = 0;
  std::uint32_t size_ = 0;
};

}  // namespace fastcache
