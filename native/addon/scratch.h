#pragma once

#include <napi.h>

#include <atomic>

#include "addon/shared_buffer.h"
#include "core/hashed_args.h"

namespace fastcache {

// The buffer in which the wrapper lays out keys and values. A frame is a header cell (two words: the number
// of cells that follow, and their hash) and those cells. Every offset and size is checked on every use.
class Scratch {
 public:
  // Reads a frame and hashes it, leaving the hash in its header.
  HashedArgs HashFrame(std::size_t frame) const {
    HashedArgs key = ReadFrame(frame);
    key.hash = hasher_(key.cells, key.size);
    Header(frame)[kHash].store(key.hash, std::memory_order_relaxed);
    return key;
  }

  // Reads a frame with the hash in its header. A forged hash can only misfile the key.
  HashedArgs ReadFrame(std::size_t frame) const {
    const Word* const header = Header(frame);
    const std::uint32_t size = header[kSize].load(std::memory_order_relaxed);
    return {cells_.Range(frame + 1, size), size, header[kHash].load(std::memory_order_relaxed)};
  }

  Cell* Range(std::size_t offset, std::size_t count) const { return cells_.Range(offset, count); }

  // Exports. Offsets count cells.
  double Use(const Napi::CallbackInfo& info);         // (words)
  double CopyString(const Napi::CallbackInfo& info);  // (offset, string, length)
  double CopyBytes(const Napi::CallbackInfo& info);   // (offset, Uint8Array)

 private:
  using Word = std::atomic<std::uint32_t>;
  static constexpr std::size_t kSize = 0;
  static constexpr std::size_t kHash = 1;

  Word* Header(std::size_t frame) const { return reinterpret_cast<Word*>(cells_.Range(frame, 1)); }

  const Hasher hasher_ = Hasher::ForProcess();
  SharedBuffer<Cell> cells_;
};

}  // namespace fastcache
