#pragma once

#include <napi.h>

#include <atomic>

#include "addon/shared_buffer.h"
#include "core/hashed_args.h"

namespace fastcache {

// The buffer in which the wrapper lays out keys and values. Each starts at an offset with a header cell,
// whose first word is the number of cells that follow. Every offset and size is checked on every use.
class Scratch {
 public:
  HashedArgs HashedKeyAt(std::size_t offset) const {
    HashedArgs key = CellsAt(offset);
    key.hash = hasher_(key.cells, key.size);
    return key;
  }

  // Without a hash.
  HashedArgs CellsAt(std::size_t offset) const {
    const std::uint32_t size = reinterpret_cast<Word*>(Range(offset, 1))->load(std::memory_order_relaxed);
    return {Range(offset + 1, size), size};
  }

  Cell* Range(std::size_t offset, std::size_t count) const { return cells_.Range(offset, count); }

  // These are exports, whose offsets count cells.
  // Speed: copying here serves "hit, a 64 KiB Buffer by value", and the long strings in such keys.
  double Use(const Napi::CallbackInfo& info);         // (words)
  double CopyString(const Napi::CallbackInfo& info);  // (offset, string, length)
  double CopyBytes(const Napi::CallbackInfo& info);   // (offset, Uint8Array)

 private:
  using Word = std::atomic<std::uint32_t>;

  const Hasher hasher_ = Hasher::ForProcess();
  SharedBuffer<Cell> cells_;
};

}  // namespace fastcache
