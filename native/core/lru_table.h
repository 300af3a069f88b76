#pragma once

#include <vector>

#include "core/hashed_args.h"
#include "core/lru_list.h"
#include "core/slot_index.h"

namespace fastcache {

// Keys in exact LRU order, each with a slot. Not thread-safe.
//
// Invariants, which CheckInvariants() tests:
//  - every slot from 1 to slot_count() is either live or on the free list;
//  - the live slots are exactly those in the list and those in the index, and have distinct keys;
//  - size() <= capacity.
class LruTable {
 public:
  // The wrapper keeps values in one JavaScript array, which V8 cannot grow much further.
  static constexpr std::uint32_t kMaxCapacity = std::uint32_t{1} << 26;

  explicit LruTable(std::uint32_t capacity)
      : capacity_(std::clamp<std::uint32_t>(capacity, 1, kMaxCapacity)) {}

  Slot Find(const HashedArgs& key) const {
    return index_.Find(key.hash, [&](Slot slot) { return KeyAt(slot) == key; });
  }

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
  HashedArgs KeyAt(Slot slot) const { return keys_[slot - 1].view(); }
  Slot Oldest() const { return order_.Oldest(); }
  bool full() const { return size_ == capacity_; }
  std::uint32_t size() const { return size_; }
  std::uint32_t slot_count() const { return static_cast<std::uint32_t>(keys_.size()); }
  std::size_t bytes() const {
    return key_bytes_ + keys_.capacity() * sizeof(StoredArgs) + order_.bytes() + index_.bytes();
  }

  bool CheckInvariants() const;

 private:
  Slot Add(const HashedArgs& key);

  Slot ReplaceOldest(const HashedArgs& key) {
    const Slot slot = order_.Oldest();
    const std::uint32_t evicted_hash = keys_[slot - 1].hash();
    AssignKey(slot, key);
    index_.Erase(evicted_hash, slot);
    index_.Insert(key.hash, slot);
    order_.MakeNewest(slot);
    return slot;
  }

  void AssignKey(Slot slot, const HashedArgs& key) {
    StoredArgs& stored = keys_[slot - 1];
    const std::size_t old_bytes = stored.heap_bytes();
    stored.Assign(key);
    key_bytes_ += stored.heap_bytes() - old_bytes;
  }

  std::uint32_t capacity_;
  std::uint32_t size_ = 0;
  std::size_t key_bytes_ = 0;
  BigVector<StoredArgs> keys_;
  std::vector<Slot> free_slots_;
  SlotIndex index_;
  LruList order_;
};

}  // namespace fastcache
