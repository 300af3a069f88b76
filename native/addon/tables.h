#pragma once

#include <napi.h>

#include <atomic>
#include <memory>
#include <vector>

#include "addon/scratch.h"
#include "core/lru_table.h"

namespace fastcache {

// The unshared tables of one session, by handle.
//
// Reading arguments through Node-API costs more than a look-up, so the hot exports take none: they find
// their operands in the control block, and leave their result there. The block also holds a log of hits that
// never called the addon, which is replayed before anything changes a table.
//
// A miss on a full table takes one call, not two. Find offers the slot that the key would get; if nothing
// has happened by the time the result is there, the wrapper just accepts, and the next call inserts the key.
class Tables {
 public:
  using Word = std::atomic<std::uint32_t>;

  // The control block. lib/engines/native-table.ts has the same layout.
  enum Control : std::size_t { kHandle, kFrame, kSlot, kResult, kOffer, kLogLength, kLog };
  // The log is pairs of handle and slot.
  static constexpr std::uint32_t kLogWords = 2048;
  static constexpr std::uint32_t kAccepted = ~std::uint32_t{0};

  Tables(const Napi::Value& control, const Scratch& scratch)
      : env_(control.Env()), control_(control, kLog + kLogWords), scratch_(scratch) {}
  Tables(const Tables&) = delete;
  Tables& operator=(const Tables&) = delete;
  ~Tables() { Report(0); }

  // Hot exports. Find and Add take a frame, and Remove a slot.
  std::int32_t Find();
  std::int32_t Add();
  std::int32_t Remove();
  std::int32_t Flush();

  void SetResult(std::int32_t result) { Write(kResult, static_cast<std::uint32_t>(result)); }

  // Other exports.
  double Create(const Napi::CallbackInfo& info);   // (capacity) -> handle
  double Size(const Napi::CallbackInfo& info);     // (handle)
  double Clear(const Napi::CallbackInfo& info);    // (handle)
  double Destroy(const Napi::CallbackInfo& info);  // (handle)

 private:
  struct Offer {
    LruTable* table = nullptr;
    std::array<Cell, HashedArgs::kShort> cells{};
    HashedArgs key{cells.data()};
  };

  std::uint32_t Read(std::size_t word) const { return control_.data()[word].load(std::memory_order_relaxed); }
  void Write(std::size_t word, std::uint32_t value) {
    control_.data()[word].store(value, std::memory_order_relaxed);
  }
  void MakeOffer(LruTable& table, const HashedArgs& key);
  void SettleOffer();
  void ReplayLog();
  LruTable* TableOrNull(std::size_t handle) const {
    return handle < tables_.size() ? tables_[handle].get() : nullptr;
  }
  LruTable& TableAt(std::size_t handle) const;
  void Account(std::size_t bytes_before, std::size_t bytes_after);
  void Report(std::size_t bytes);

  napi_env env_;
  SharedBuffer<Word> control_;
  const Scratch& scratch_;
  std::vector<std::unique_ptr<LruTable>> tables_;
  std::vector<std::size_t> free_handles_;
  Offer offer_;
  std::size_t bytes_ = 0;
  std::size_t reported_bytes_ = 0;
};

}  // namespace fastcache
