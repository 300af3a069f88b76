#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <optional>
#include <utility>

#include "core/hashed_args.h"
#include "core/slot_index.h"

namespace fastcache {

// A key of one to three whole numbers, packed into one word. The last number has the lowest bits.
using Point = std::uint64_t;

// Nothing for any other key. The more numbers there are, the smaller each must be: three have 20 bits each.
inline std::optional<Point> PointOf(const HashedArgs& key) {
  constexpr std::array<int, 4> kBits = {0, 60, 30, 20};
  constexpr Cell kNegativeZero = Cell{1} << 63;
  if (key.size == 0 || key.size >= kBits.size()) return std::nullopt;
  const int bits = kBits[key.size];
  const std::int64_t bound = std::int64_t{1} << (bits - 1);
  Point point = key.size;
  for (std::uint32_t i = 0; i < key.size; ++i) {
    double number = 0;
    std::memcpy(&number, &key.cells[i], sizeof number);
    if (!(std::abs(number) < static_cast<double>(bound))) return std::nullopt;
    const auto whole = static_cast<std::int64_t>(number);
    if (static_cast<double>(whole) != number || key.cells[i] == kNegativeZero) return std::nullopt;
    point = point << bits | static_cast<Point>(whole + bound);
  }
  return point;
}

// Points, each filed under a slot that the owner chooses. Neighbours share a block, and only blocks are
// indexed. A dense table, as recursion makes, so takes a quarter of the memory that it would in a KeyTable,
// and has most of its answers in the CPU's cache. Not thread-safe.
// Speed: "edit distance, one table of 90,000" takes 1.4 times as long and twice the memory without it.
class GridTable {
 public:
  // The point's slot. A new point is filed under `spare`, if that is a slot, in place of any that it has.
  // No point changes if it throws.
  Slot FindOrPut(Point point, Slot spare) {
    const Point prefix = point / kBlockSize;
    const auto position = static_cast<std::uint32_t>(point % kBlockSize);
    const std::uint32_t hash = hasher_(&prefix, 1);
    BlockNumber number =
        index_.Find(hash, [&](BlockNumber other) { return blocks_[other].prefix == prefix; });
    const Slot slot = number == kNoBlock ? kNoSlot : blocks_[number].slots[position];
    if (slot != kNoSlot || spare == kNoSlot) return slot;

    GrowTo(places_, spare + 1);
    if (number == kNoBlock) number = AddBlock(prefix, hash);
    blocks_[number].slots[position] = spare;
    ++size_;
    ClearPlace(std::exchange(places_[spare], number * kBlockSize + position));
    return spare;
  }

  // Drops the slot's point, if it has one.
  void Erase(Slot slot) noexcept {
    if (slot < places_.size()) ClearPlace(std::exchange(places_[slot], kNowhere));
  }

  // Whether there are many blocks, and they hold under two points each.
  bool IsSparse() const { return index_.size() > kManyBlocks && size_ < 2 * index_.size(); }

  std::size_t bytes() const {
    return blocks_.capacity() * sizeof(Block) + places_.capacity() * sizeof(Place) + index_.bytes();
  }

  // Whether slots and blocks agree, and the index has exactly the blocks that are in use.
  bool CheckInvariants() const {
    std::size_t blocks_in_use = 0;
    std::size_t points = 0;
    for (Place place = 0; place < blocks_.size() * kBlockSize; ++place) {
      const Block& block = blocks_[place / kBlockSize];
      if (place % kBlockSize == 0 && !block.empty()) ++blocks_in_use;
      const Slot slot = block.slots[place % kBlockSize];
      if (slot != kNoSlot && places_[slot] != place) return false;
      points += slot != kNoSlot ? 1 : 0;
    }
    const std::size_t unplaced = std::count(places_.begin(), places_.end(), kNowhere);
    return index_.CountSlots() == blocks_in_use && points == size_ && points + unplaced == places_.size();
  }

 private:
  // Any larger, and a sparse table would take more memory than in a KeyTable.
  static constexpr std::uint32_t kBlockSize = 4;
  static constexpr std::uint32_t kManyBlocks = 1 << 12;

  using BlockNumber = std::uint32_t;
  // A block's number times kBlockSize, plus a position in it.
  using Place = std::uint32_t;
  static constexpr BlockNumber kNoBlock = kNoSlot;
  static constexpr Place kNowhere = 0;

  struct Block {
    // What its points have in common. In a free block, the number of the next free one.
    Point prefix = 0;
    std::array<Slot, kBlockSize> slots{};

    bool empty() const { return slots == decltype(slots){}; }
  };

  BlockNumber AddBlock(Point prefix, std::uint32_t hash) {
    index_.Reserve(index_.size() + 1);
    BlockNumber number = first_free_;
    if (number == kNoBlock) {
      number = index_.size() + 1;
      GrowTo(blocks_, number + 1);
    }
    first_free_ = static_cast<BlockNumber>(std::exchange(blocks_[number].prefix, prefix));
    index_.Insert(hash, number);
    return number;
  }

  void ClearPlace(Place place) noexcept {
    if (place == kNowhere) return;
    const BlockNumber number = place / kBlockSize;
    Block& block = blocks_[number];
    block.slots[place % kBlockSize] = kNoSlot;
    --size_;
    if (!block.empty()) return;
    index_.Erase(hasher_(&block.prefix, 1), number);
    block.prefix = std::exchange(first_free_, number);
  }

  const Hasher& hasher_ = Hasher::ForProcess();
  BigVector<Block> blocks_;
  // By slot.
  BigVector<Place> places_;
  SlotIndex index_;
  std::uint32_t size_ = 0;
  BlockNumber first_free_ = kNoBlock;
};

}  // namespace fastcache
