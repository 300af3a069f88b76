#pragma once

#include <cstddef>

#include "core/big_vector.h"
#include "core/slot.h"

namespace fastcache {

// A circular doubly linked list of slots, oldest first, with kNoSlot as its sentinel. Links are slot
// numbers: half the size of pointers, and still valid after the array has moved.
class LruList {
 public:
  // Makes room for the slots up to `last`. No other member allocates.
  void Reserve(Slot last) {
    if (links_.empty()) links_.push_back({kNoSlot, kNoSlot});
    while (links_.size() <= last) links_.emplace_back();
  }

  bool Contains(Slot slot) const {
    return slot != kNoSlot && slot < links_.size() && links_[slot].older != kUnlinked;
  }

  Slot Oldest() const { return links_.empty() ? kNoSlot : Newer(kNoSlot); }
  Slot Newer(Slot slot) const { return links_[slot].newer; }

  void Append(Slot slot) {
    const Slot newest = links_[kNoSlot].older;
    links_[slot] = {newest, kNoSlot};
    links_[newest].newer = slot;
    links_[kNoSlot].older = slot;
  }

  void Remove(Slot slot) {
    Bypass(slot);
    links_[slot] = {};
  }

  void MakeNewest(Slot slot) {
    Bypass(slot);
    Append(slot);
  }

  std::size_t bytes() const { return links_.capacity() * sizeof(Links); }

  // Whether exactly `size` slots are linked, into one ring that reads the same both ways.
  bool IsRingOf(std::size_t size) const {
    std::size_t linked = 0;
    for (Slot slot = 0; slot < links_.size(); ++slot) linked += Contains(slot) ? 1 : 0;
    if (linked != size || links_.empty()) return linked == size;
    Slot slot = kNoSlot;
    for (std::size_t step = 0; step <= size; ++step) {
      const Slot next = Newer(slot);
      if (next >= links_.size() || links_[next].older != slot) return false;
      if ((next == kNoSlot) != (step == size)) return false;
      slot = next;
    }
    return true;
  }

 private:
  static constexpr Slot kUnlinked = ~Slot{0};

  struct Links {
    Slot older = kUnlinked;
    Slot newer = kUnlinked;
  };

  void Bypass(Slot slot) {
    const Links links = links_[slot];
    links_[links.older].newer = links.newer;
    links_[links.newer].older = links.older;
  }

  BigVector<Links> links_;
};

}  // namespace fastcache
