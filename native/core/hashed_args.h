#pragma once

#include <algorithm>
#include <cstring>
#include <utility>

#include "core/hash.h"

namespace fastcache {

// A call's key and its hash, which is computed once and serves look-up, insertion, growth and eviction.
// It borrows its cells.
struct HashedArgs {
  // Speed: up to here, as in "a name and a number, 20,000 kept of 200,000", a loop beats a call to memcmp or
  // memcpy.
  static constexpr std::uint32_t kShort = 16;

  const Cell* cells = nullptr;
  std::uint32_t size = 0;
  std::uint32_t hash = 0;

  bool operator==(const HashedArgs& other) const {
    if (hash != other.hash || size != other.size) return false;
    if (size > kShort) return std::memcmp(cells, other.cells, size * sizeof(Cell)) == 0;
    for (std::uint32_t i = 0; i < size; ++i) {
      if (cells[i] != other.cells[i]) return false;
    }
    return true;
  }

  struct Hash {
    std::size_t operator()(const HashedArgs& args) const noexcept { return args.hash; }
  };
};

inline void CopyCells(const HashedArgs& args, Cell* target) {
  if (args.size > HashedArgs::kShort) {
    std::memcpy(target, args.cells, args.size * sizeof(Cell));
    return;
  }
  // The fixed bound keeps the compiler from turning this into a call.
  for (std::uint32_t i = 0; i < HashedArgs::kShort; ++i) {
    if (i == args.size) return;
    target[i] = args.cells[i];
  }
}

// HashedArgs that owns its cells.
// Speed: up to three numbers need no allocation, which serves the shared "90% misses".
class StoredArgs {
 public:
  StoredArgs() = default;
  explicit StoredArgs(const HashedArgs& args) { Assign(args); }
  StoredArgs(StoredArgs&& other) noexcept
      : size_(std::exchange(other.size_, 0)), hash_(other.hash_), storage_(other.storage_) {}
  StoredArgs(const StoredArgs&) = delete;
  StoredArgs& operator=(const StoredArgs&) = delete;
  StoredArgs& operator=(StoredArgs&&) = delete;
  ~StoredArgs() { Reset(); }

  // Changes nothing if it throws.
  // Speed: keys of one cache mostly have one size, so "a name and a number, 20,000 kept of 200,000" reuses
  // the allocation.
  void Assign(const HashedArgs& args) {
    if (size_ != args.size && std::max(size_, args.size) > kInlineCells) {
      Cell* const heap = args.size > kInlineCells ? new Cell[args.size] : nullptr;
      Reset();
      storage_.heap = heap;
    }
    size_ = args.size;
    hash_ = args.hash;
    CopyCells(args, on_heap() ? storage_.heap : storage_.cells.data());
  }

  void Reset() noexcept {
    if (on_heap()) delete[] storage_.heap;
    size_ = 0;
  }

  HashedArgs view() const { return {on_heap() ? storage_.heap : storage_.cells.data(), size_, hash_}; }
  std::uint32_t hash() const { return hash_; }
  std::size_t heap_bytes() const { return on_heap() ? size_ * sizeof(Cell) : 0; }

 private:
  static constexpr std::uint32_t kInlineCells = 3;

  bool on_heap() const { return size_ > kInlineCells; }

  std::uint32_t size_ = 0;
  std::uint32_t hash_ = 0;
  union {
    std::array<Cell, kInlineCells> cells;
    Cell* heap;
  } storage_{};
};

}  // namespace fastcache
