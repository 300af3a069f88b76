#pragma once

#include "core/grid_table.h"
#include "core/key_table.h"

namespace fastcache {

// An unshared cache's keys, each in the table that suits it. The wrapper keeps the values and the order.
class UnsharedTable {
 public:
  // Drops the key of `pending_erase`, if that is a slot, and gives the slot of `key`, which need have no hash
  // yet. A new key is filed under `spare`, if that is a slot, in place of any that it has.
  Slot FindOrPut(HashedArgs key, Slot spare, Slot pending_erase) {
    if (pending_erase != kNoSlot && pending_erase == spare) {
      // Speed: in "a name and a number, 20,000 kept of 200,000", the next key is likely to fit the same
      // memory.
      keys_.RemoveFromIndex(pending_erase);
      points_.Erase(pending_erase);
    } else if (pending_erase != kNoSlot) {
      Erase(pending_erase);
    }
    if (const std::optional<Point> point = PointOf(key)) {
      const Slot slot = points_.FindOrPut(*point, takes_points_ ? spare : kNoSlot);
      if (takes_points_ && slot == spare) keys_.Erase(spare);
      if (takes_points_ || slot != kNoSlot) return slot;
    }
    key.hash = hasher_(key.cells, key.size);
    const Slot slot = keys_.Find(key);
    if (slot != kNoSlot || spare == kNoSlot) return slot;
    keys_.Put(key, spare);
    points_.Erase(spare);
    if (points_.IsSparse()) takes_points_ = false;
    return spare;
  }

  void Erase(Slot slot) noexcept {
    keys_.Erase(slot);
    points_.Erase(slot);
  }

  std::size_t bytes() const { return keys_.bytes() + points_.bytes(); }
  bool CheckInvariants() const { return keys_.CheckInvariants() && points_.CheckInvariants(); }

 private:
  const Hasher& hasher_ = Hasher::ForProcess();
  KeyTable keys_;
  GridTable points_;
  // A KeyTable has room for a key in every slot. Once it is in use, blocks that hold little only add to that.
  bool takes_points_ = true;
};

}  // namespace fastcache
