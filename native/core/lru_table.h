#pragma once

#include <vector>

#include "core/freed_memory.h"
#include "core/lru_list.h"
#include "core/shared_entry.h"
#include "core/slot_index.h"
#include "core/thread.h"

namespace fastcache {

// Entries in exact LRU order, each with a slot. Not thread-safe.
//
// Invariants, which CheckInvariants() tests:
//  - every slot from 1 to slot_count() is either live or on the free list;
//  - the live slots are exactly those in the list, those in the index and those that have an entry.
class LruTable {
 public:
  // As for an unshared cache.
  static constexpr std::uint32_t kMaxCapacity = std::uint32_t{1} << 26;

  // An entry, and what the table's owner notes about it.
  struct Item {
    SharedEntry entry;
    IdleMemory::Heap heap = 0;
    std::uint16_t last_read = 0;
    ThreadSet copied_by{};
  };

  Slot Find(const HashedArgs& key) const {
    return index_.Find(key.hash, [&](Slot slot) { return At(slot).entry.key() == key; });
  }

  // Makes a live slot the most recently used, and ignores any other number.
  void Touch(Slot slot) {
    if (Contains(slot)) order_.MakeNewest(slot);
  }

  // Adds an entry whose key is not there. No entry changes if it throws.
  Slot Insert(Item item);

  // These require Contains(slot).
  Item Erase(Slot slot) noexcept;
  Item& At(Slot slot) { return items_[slot - 1]; }
  const Item& At(Slot slot) const { return items_[slot - 1]; }

  bool Contains(Slot slot) const { return order_.Contains(slot); }
  Slot Oldest() const { return order_.Oldest(); }
  Slot Newer(Slot slot) const { return order_.Newer(slot); }
  std::uint32_t size() const { return index_.size(); }
  std::uint32_t slot_count() const { return static_cast<std::uint32_t>(items_.size()); }

  bool CheckInvariants() const;

 private:
  BigVector<Item> items_;
  SlotIndex index_;
  std::vector<Slot> free_slots_;
  LruList order_;
};

}  // namespace fastcache
