#pragma once

#include <vector>

#include "core/key_table.h"
#include "core/lru_list.h"

namespace fastcache {

// Keys in exact LRU order, each with a slot. Not thread-safe.
//
// Invariants, which CheckInvariants() tests:
//  - every slot from 1 to slot_count() is either live or on the free list;
//  - the live slots are exactly those in the list and those that have a key;
//  - size() <= capacity.
class LruTable {
 public:
  // As for an unshared cache.
  static constexpr std::uint32_t kMaxCapacity = std::uint32_t{1} << 26;

  explicit LruTable(std::uint32_t capacity)
      : capacity_(std::clamp<std::uint32_t>(capacity, 1, kMaxCapacity)) {}

  Slot Find(const HashedArgs& key) const { return keys_.Find(key); }

  // Makes a live slot the most recently used, and ignores any other number.
  void Touch(Slot slot) {
    if (Contains(slot)) order_.MakeNewest(slot);
  }

  // Adds a key that is not there. A full table evicts its oldest entry and reuses that slot. No entry
  // changes if it throws.
  Slot Insert(const HashedArgs& key) { return full() ? ReplaceOldest(key) : Add(key); }

  // Requires Contains(slot).
  void Erase(Slot slot) noexcept;

  void Clear() noexcept { *this = LruTable(capacity_); }

  bool Contains(Slot slot) const { return order_.Contains(slot); }
  HashedArgs KeyAt(Slot slot) const { return keys_.KeyAt(slot); }
  Slot Oldest() const { return order_.Oldest(); }
  Slot Newer(Slot slot) const { return order_.Newer(slot); }
  bool full() const { return size() == capacity_; }
  std::uint32_t size() const { return keys_.size(); }
  std::uint32_t slot_count() const { return slot_count_; }
  std::size_t bytes() const { return keys_.bytes() + order_.bytes(); }

  bool CheckInvariants() const;

 private:
  Slot Add(const HashedArgs& key);
  Slot ReplaceOldest(const HashedArgs& key);

  std::uint32_t capacity_;
  std::uint32_t slot_count_ = 0;
  KeyTable keys_;
  std::vector<Slot> free_slots_;
  LruList order_;
};

}  // namespace fastcache
