#include "addon/tables.h"

#include <algorithm>

#include "core/heap.h"

namespace fastcache {

LruTable& Tables::TableAt(std::size_t handle) const {
  LruTable* const table = TableOrNull(handle);
  if (table == nullptr) throw BadCall{};
  return *table;
}

std::int32_t Tables::Find() {
  SettleOffer();
  LruTable& table = TableAt(Read(kHandle));
  const HashedArgs key = scratch_.HashFrame(Read(kFrame));
  const Slot slot = table.Find(key);
  if (slot == kNoSlot && table.full() && key.size <= offer_.cells.size()) MakeOffer(table, key);
  return static_cast<std::int32_t>(slot);
}

inline void Tables::MakeOffer(LruTable& table, const HashedArgs& key) {
  if (Read(kLogLength) != 0) ReplayLog();
  const Slot oldest = table.Oldest();
  // The insertion must not be able to fail.
  if (StoredArgs::NeedsMemory(table.KeyAt(oldest).size, key.size)) return;
  offer_.table = &table;
  offer_.key.size = key.size;
  offer_.key.hash = key.hash;
  CopyCells(key, offer_.cells.data());
  Write(kOffer, oldest);
}

inline void Tables::SettleOffer() {
  LruTable* const table = std::exchange(offer_.table, nullptr);
  if (table != nullptr && Read(kOffer) == kAccepted) table->Insert(offer_.key);
  Write(kOffer, kNoSlot);
}

// The frame has been through Find, which left its hash. kNoSlot if the key has been added since.
std::int32_t Tables::Add() {
  Flush();
  LruTable& table = TableAt(Read(kHandle));
  const HashedArgs key = scratch_.ReadFrame(Read(kFrame));
  if (table.Find(key) != kNoSlot) return kNoSlot;
  const std::size_t bytes_before = table.bytes();
  const Slot slot = table.Insert(key);
  Account(bytes_before, table.bytes());
  return static_cast<std::int32_t>(slot);
}

std::int32_t Tables::Remove() {
  Flush();
  LruTable& table = TableAt(Read(kHandle));
  const Slot slot = Read(kSlot);
  Require(table.Contains(slot));
  const std::size_t bytes_before = table.bytes();
  table.Erase(slot);
  Account(bytes_before, table.bytes());
  return 0;
}

std::int32_t Tables::Flush() {
  SettleOffer();
  ReplayLog();
  return 0;
}

void Tables::ReplayLog() {
  const Word* const log = control_.data() + kLog;
  const std::size_t length = std::min(Read(kLogLength), kLogWords);
  for (std::size_t at = 0; at + 1 < length; at += 2) {
    LruTable* const table = TableOrNull(log[at].load(std::memory_order_relaxed));
    if (table != nullptr) table->Touch(log[at + 1].load(std::memory_order_relaxed));
  }
  Write(kLogLength, 0);
}

double Tables::Create(const Napi::CallbackInfo& info) {
  const std::size_t capacity = std::min<std::size_t>(IndexOf(info[0]), LruTable::kMaxCapacity);
  auto table = std::make_unique<LruTable>(static_cast<std::uint32_t>(capacity));
  if (free_handles_.empty()) {
    tables_.emplace_back();
    free_handles_.push_back(tables_.size() - 1);
  }
  const std::size_t handle = free_handles_.back();
  free_handles_.pop_back();
  tables_[handle] = std::move(table);
  return static_cast<double>(handle);
}

double Tables::Size(const Napi::CallbackInfo& info) { return TableAt(IndexOf(info[0])).size(); }

double Tables::Clear(const Napi::CallbackInfo& info) {
  Flush();
  LruTable& table = TableAt(IndexOf(info[0]));
  const std::size_t freed_bytes = table.bytes();
  table.Clear();
  Account(freed_bytes, 0);
  ReturnFreedMemory(freed_bytes);
  return 0;
}

double Tables::Destroy(const Napi::CallbackInfo& info) {
  Clear(info);
  const std::size_t handle = IndexOf(info[0]);
  tables_[handle].reset();
  free_handles_.push_back(handle);
  return 0;
}

// V8 must know of native memory, or it sees no reason to collect the functions that hold it.
void Tables::Account(std::size_t bytes_before, std::size_t bytes_after) {
  constexpr std::size_t kStep = std::size_t{256} << 10;
  bytes_ += bytes_after;
  // A failed insertion can leave arrays grown and unaccounted.
  bytes_ -= std::min(bytes_, bytes_before);
  if (bytes_ > reported_bytes_ + kStep || bytes_ + kStep < reported_bytes_) Report(bytes_);
}

void Tables::Report(std::size_t bytes) {
  const auto change = static_cast<std::int64_t>(bytes) - static_cast<std::int64_t>(reported_bytes_);
  reported_bytes_ = bytes;
  std::int64_t total = 0;
  if (change != 0) napi_adjust_external_memory(env_, change, &total);
}

}  // namespace fastcache
