#include "core/shared_table.h"

namespace fastcache {

// Where the copies cannot hold all entries, only an entry that was last read so lately that its copy would
// have lasted until now gets one.
// Speed: for "a random hit" in a large cache, keeping a copy costs more than the rest of the hit.
bool SharedTable::GrantCopy(Slot slot, ThreadId thread, std::size_t thread_count) {
  constexpr std::uint32_t kReadsInTick = 1024;
  // The clock starts halfway round, so that an entry that has never been read looks old.
  constexpr std::uint32_t kFirstTick = 1 << 15;
  LruTable::Item& item = contents_.items.At(slot);
  if (size() > kMostCopies) {
    const auto tick = static_cast<std::uint16_t>(kFirstTick + ++reads_ / kReadsInTick);
    const auto age = static_cast<std::uint16_t>(tick - std::exchange(item.last_read, tick));
    if (std::size_t{age} * kReadsInTick > kMostCopies * thread_count) return false;
  }
  item.copied_by.Add(thread);
  return true;
}

void SharedTable::Put(SharedEntry entry, Millis ttl) {
  if (const Slot old = Find(entry.key()); old != kNoSlot) Erase(old);
  if (!IsToBeKept(entry, ttl)) return Discard(std::move(entry));
  const std::size_t cell_bytes = entry.bytes();
  MakeRoom(cell_bytes, SIZE_MAX);
  const IdleMemory::Heap heap = IdleMemory::HeapOf(CurrentThread());
  Add(contents_, {std::move(entry), heap}, ttl == kForever ? kForever : UpdateTime() + ttl);
  cell_bytes_ += cell_bytes;
  idle_memory_.CountAllocated(heap, cell_bytes + kAllocationBytes);
}

bool SharedTable::PrepareToPut(const SharedEntry& entry, Millis ttl, std::size_t most) {
  return !IsToBeKept(entry, ttl) || Find(entry.key()) != kNoSlot || MakeRoom(entry.bytes(), most);
}

bool SharedTable::IsToBeKept(const SharedEntry& entry, Millis ttl) const {
  return bounds_.max_size > 0 && ttl > Millis::zero() && entry.bytes() + kOverhead <= bounds_.max_bytes;
}

// No entry changes if it throws.
void SharedTable::Add(Contents& contents, LruTable::Item item, Millis expiry) {
  if (expiry != kForever) contents.expiry.Reserve(contents.items.slot_count() + 1);
  const Slot slot = contents.items.Insert(std::move(item));
  if (expiry != kForever) contents.expiry.Add(slot, expiry);
}

// What the slots take beyond the charge for this many entries. It is 0 until most slots are free.
std::size_t SharedTable::UncoveredBytes(std::size_t entries) const {
  const std::size_t taken = contents_.items.slot_count() * kSlotBytes;
  return taken - std::min(taken, entries * (kOverhead - kAllocationBytes));
}

// Gives false if it takes more than `most` steps.
bool SharedTable::MakeRoom(std::size_t cell_bytes, std::size_t most) {
  for (; most > 0; --most) {
    const std::size_t uncovered = UncoveredBytes(std::size_t{size()} + 1);
    const bool fits = entry_bytes() + cell_bytes + kOverhead + uncovered <= bounds_.max_bytes;
    if (fits && size() < bounds_.max_size) return true;
    if (HasExpiredEntries()) {
      Expire(contents_.expiry.top());
    } else if (!fits && (uncovered > bounds_.max_bytes / 8 || size() == 0)) {
      // By now at most a quarter of the slots are live, so there is little to move.
      Compact();
    } else {
      Erase(contents_.items.Oldest());
      ++evictions_;
    }
  }
  return false;
}

// Gives up the slots that earlier, smaller entries have left behind.
void SharedTable::Compact() {
  auto other = std::make_unique<Contents>();
  const LruTable& items = contents_.items;
  for (Slot slot = items.Oldest(); slot != kNoSlot; slot = items.Newer(slot)) {
    const LruTable::Item& item = items.At(slot);
    Add(*other, {item.entry, item.heap, item.last_read}, ExpiryOf(slot));
    if (!item.copied_by.empty()) invalidate_copies_(slot, item.copied_by);
  }
  std::swap(contents_, *other);
  garbage_.contents = std::move(other);
}

void SharedTable::Erase(Slot slot) noexcept {
  LruTable::Item item = contents_.items.Erase(slot);
  contents_.expiry.Remove(slot);
  cell_bytes_ -= item.entry.bytes();
  idle_memory_.CountFreed(item.heap, item.entry.bytes() + kAllocationBytes);
  if (!item.copied_by.empty()) invalidate_copies_(slot, item.copied_by);
  Discard(std::move(item.entry));
}

void SharedTable::Discard(SharedEntry entry) noexcept {
  std::swap(garbage_.last_entry, entry);
  try {
    if (entry) garbage_.earlier_entries.push_back(std::move(entry));
  } catch (const std::bad_alloc&) {
    // Memory is short, so the entry is freed at once.
  }
}

void SharedTable::Expire(Slot slot) noexcept {
  Erase(slot);
  ++expirations_;
}

void SharedTable::EraseExpired(std::size_t most) {
  if (contents_.expiry.empty()) return;
  UpdateTime();
  for (; most > 0 && HasExpiredEntries(); --most) Expire(contents_.expiry.top());
}

SharedTable::Contents SharedTable::TakeContents() noexcept {
  cell_bytes_ = 0;
  evictions_ = expirations_ = 0;
  return std::exchange(contents_, {});
}

bool SharedTable::CheckInvariants() const {
  const LruTable& items = contents_.items;
  if (!items.CheckInvariants() || !contents_.expiry.CheckInvariants()) return false;
  std::size_t cell_bytes = 0;
  for (Slot slot = 1; slot <= items.slot_count(); ++slot) {
    if (items.Contains(slot)) {
      cell_bytes += EntryAt(slot).bytes();
    } else if (ExpiryOf(slot) != kForever) {
      return false;
    }
  }
  return cell_bytes == cell_bytes_ && bytes() <= bounds_.max_bytes && size() <= bounds_.max_size;
}

}  // namespace fastcache
