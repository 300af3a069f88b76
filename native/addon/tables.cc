#include "addon/tables.h"

#include <utility>

#include "core/freed_memory.h"

namespace fastcache {

Tables::Table& Tables::TableAt(std::size_t handle) const {
  Require(handle < tables_.size() && tables_[handle]);
  return *tables_[handle];
}

std::int32_t Tables::Find() {
  Table& table = TableAt(Read(kHandle));
  const Slot spare = Read(kSpare);
  const Slot pending_erase = Read(kPendingErase);
  Require(spare <= table.highest_slot);
  const Slot slot = table.keys.FindOrPut(scratch_.CellsAt(Read(kKeyOffset)), spare, pending_erase);
  if (slot == spare || pending_erase != kNoSlot) Account(table, table.keys.bytes());
  return static_cast<std::int32_t>(slot);
}

std::int32_t Tables::Drop() {
  Table& table = TableAt(Read(kHandle));
  table.keys.Erase(Read(kPendingErase));
  Account(table, table.keys.bytes());
  return 0;
}

double Tables::Create(const Napi::CallbackInfo& info) {
  auto table = std::make_unique<Table>(Table{{}, IndexOf(info[0])});
  if (free_handles_.empty()) {
    tables_.emplace_back();
    free_handles_.push_back(tables_.size() - 1);
  }
  const std::size_t handle = free_handles_.back();
  free_handles_.pop_back();
  tables_[handle] = std::move(table);
  return static_cast<double>(handle);
}

double Tables::Destroy(const Napi::CallbackInfo& info) {
  const std::size_t handle = IndexOf(info[0]);
  const std::size_t freed_bytes = TableAt(handle).keys.bytes();
  Account(TableAt(handle), 0);
  tables_[handle].reset();
  ReturnFreedMemory(freed_bytes);
  free_handles_.push_back(handle);
  return 0;
}

// V8 must know of native memory, or it sees no reason to collect the functions that hold it.
void Tables::Account(Table& table, std::size_t bytes) {
  constexpr std::size_t kStep = std::size_t{256} << 10;
  bytes_ += bytes - std::exchange(table.accounted_bytes, bytes);
  if (bytes_ > reported_bytes_ + kStep || bytes_ + kStep < reported_bytes_) Report(bytes_);
}

void Tables::Report(std::size_t bytes) {
  const auto change = static_cast<std::int64_t>(bytes) - static_cast<std::int64_t>(reported_bytes_);
  reported_bytes_ = bytes;
  std::int64_t total = 0;
  if (change != 0) napi_adjust_external_memory(env_, change, &total);
}

}  // namespace fastcache
