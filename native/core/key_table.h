#pragma once

#include "core/hashed_args.h"
#include "core/slot_index.h"

namespace fastcache {

// Keys, each filed under a slot that the owner chooses. Not thread-safe.
class KeyTable {
 public:
  Slot Find(const HashedArgs& key) const {
    return index_.Find(key.hash, [&](Slot slot) { return KeyAt(slot) == key; });
  }

  // Files a key that is not there, in place of any that the slot has. No key changes if it throws.
  void Put(const HashedArgs& key, Slot slot) {
    index_.Reserve(index_.size() + 1);
    const bool is_new = slot > keys_.size();
    GrowTo(keys_, slot);
    StoredArgs& stored = keys_[slot - 1];
    const std::uint32_t old_hash = stored.hash();
    const std::size_t old_bytes = stored.heap_bytes();
    stored.Assign(key);
    key_bytes_ += stored.heap_bytes() - old_bytes;
    if (!is_new) index_.Erase(old_hash, slot);
    index_.Insert(key.hash, slot);
  }

  // Drops the slot's key, if it has one.
  void Erase(Slot slot) noexcept {
    if (!HasRoomFor(slot)) return;
    RemoveFromIndex(slot);
    key_bytes_ -= keys_[slot - 1].heap_bytes();
    keys_[slot - 1].Reset();
  }

  // As Erase, but leaves the key's memory for the slot's next key. True if there was a key.
  bool RemoveFromIndex(Slot slot) noexcept {
    return HasRoomFor(slot) && index_.Erase(keys_[slot - 1].hash(), slot);
  }

  HashedArgs KeyAt(Slot slot) const { return keys_[slot - 1].view(); }
  std::uint32_t size() const { return index_.size(); }
  std::size_t bytes() const { return key_bytes_ + keys_.capacity() * sizeof(StoredArgs) + index_.bytes(); }

  // Whether the index has exactly the keys that can be found, and the bytes add up.
  bool CheckInvariants() const {
    std::size_t findable = 0;
    std::size_t key_bytes = 0;
    for (Slot slot = 1; slot <= keys_.size(); ++slot) {
      findable += Find(KeyAt(slot)) == slot ? 1 : 0;
      key_bytes += keys_[slot - 1].heap_bytes();
    }
    return findable == size() && index_.CountSlots() == size() && key_bytes == key_bytes_;
  }

 private:
  bool HasRoomFor(Slot slot) const { return slot != kNoSlot && slot <= keys_.size(); }

  BigVector<StoredArgs> keys_;
  SlotIndex index_;
  std::size_t key_bytes_ = 0;
};

}  // namespace fastcache
