#pragma once

#include <napi.h>

#include <atomic>
#include <memory>
#include <vector>

#include "addon/scratch.h"
#include "core/unshared_table.h"

namespace fastcache {

// The tables of one session's unshared caches, by handle.
// Speed: in "edit distance, one table of 90,000", reading arguments through Node-API would cost more than the
// look-up. So the hot exports take none: they find their operands in the control block, and leave their
// result there. A whole miss is one call to Find, which files the new key and also drops the one that the
// last miss evicted.
class Tables {
 public:
  using Word = std::atomic<std::uint32_t>;

  // The control block. lib/engine/protocol.ts has the same layout.
  enum Control : std::size_t { kHandle, kKeyOffset, kSpare, kPendingErase, kResult, kEnd };

  Tables(const Napi::Value& control, const Scratch& scratch)
      : env_(control.Env()), control_(control, kEnd), scratch_(scratch) {}
  Tables(const Tables&) = delete;
  Tables& operator=(const Tables&) = delete;
  ~Tables() { Report(0); }

  // Erases the key whose erasure is pending, if any, and gives the slot of the key at kKeyOffset. A new key
  // is filed under the spare slot, if there is one.
  std::int32_t Find();
  // Only erases the key whose erasure is pending.
  std::int32_t Drop();

  void SetResult(std::int32_t result) {
    control_.data()[kResult].store(static_cast<std::uint32_t>(result), std::memory_order_relaxed);
  }

  double Create(const Napi::CallbackInfo& info);   // (the highest slot to allow) -> handle
  double Destroy(const Napi::CallbackInfo& info);  // (handle)

 private:
  struct Table {
    UnsharedTable keys;
    std::size_t highest_slot;
    std::size_t accounted_bytes = 0;
  };

  std::uint32_t Read(Control word) const { return control_.data()[word].load(std::memory_order_relaxed); }
  Table& TableAt(std::size_t handle) const;
  void Account(Table& table, std::size_t bytes);
  void Report(std::size_t bytes);

  napi_env env_;
  SharedBuffer<Word> control_;
  const Scratch& scratch_;
  std::vector<std::unique_ptr<Table>> tables_;
  std::vector<std::size_t> free_handles_;
  std::size_t bytes_ = 0;
  std::size_t reported_bytes_ = 0;
};

}  // namespace fastcache
