#pragma once

#include "core/big_vector.h"
#include "core/slot.h"
#include "core/thread.h"

namespace fastcache {

// The slots that expire, soonest on top. It takes no memory until one does.
class ExpiryHeap {
 public:
  bool empty() const { return items_.empty(); }
  Slot top() const { return items_.front().slot; }
  Millis TimeOf(Slot slot) const { return Contains(slot) ? items_[places_[slot] - 1].time : kForever; }

  // Makes room for one more slot, of at most this number. No other member allocates.
  void Reserve(Slot last) {
    if (places_.size() <= last) places_.resize(std::size_t{last} + 1);
    if (items_.size() == items_.capacity()) items_.reserve(2 * items_.size() + 1);
  }

  void Add(Slot slot, Millis time) {
    items_.emplace_back();
    Sift(items_.size() - 1, {time, slot});
  }

  // Does nothing for a slot that is not there.
  void Remove(Slot slot) noexcept {
    if (!Contains(slot)) return;
    const std::size_t hole = places_[slot] - 1;
    const Item last = items_.back();
    items_.pop_back();
    places_[slot] = 0;
    if (hole < items_.size()) Sift(hole, last);
  }

  bool CheckInvariants() const {
    for (std::size_t at = 0; at < items_.size(); ++at) {
      if (places_[items_[at].slot] != at + 1 || (at > 0 && items_[at].time < items_[(at - 1) / 2].time))
        return false;
    }
    return true;
  }

 private:
  struct Item {
    Millis time{};
    Slot slot = kNoSlot;
  };

  bool Contains(Slot slot) const { return slot < places_.size() && places_[slot] != 0; }

  void Place(std::size_t at, const Item& item) {
    items_[at] = item;
    places_[item.slot] = static_cast<std::uint32_t>(at + 1);
  }

  // Moves a hole up or down to where the item belongs.
  void Sift(std::size_t hole, const Item& item) {
    for (; hole > 0 && item.time < items_[(hole - 1) / 2].time; hole = (hole - 1) / 2)
      Place(hole, items_[(hole - 1) / 2]);
    for (std::size_t child = 2 * hole + 1; child < items_.size(); hole = child, child = 2 * hole + 1) {
      if (child + 1 < items_.size() && items_[child + 1].time < items_[child].time) ++child;
      if (items_[child].time >= item.time) break;
      Place(hole, items_[child]);
    }
    Place(hole, item);
  }

  BigVector<Item> items_;
  // By slot: one more than its position, or 0.
  BigVector<std::uint32_t> places_;
};

}  // namespace fastcache
