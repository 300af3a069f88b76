#pragma once

#include <atomic>
#include <new>
#include <utility>

#include "core/hashed_args.h"

namespace fastcache {

// An encoded result. It borrows its cells.
struct ValueView {
  const Cell* cells = nullptr;
  std::uint32_t size = 0;
};

// A counted reference to a key and its value, or to nothing. They never change, so they are written before
// the cache's mutex is taken, and read and freed after it is released.
// Speed: one allocation holds both, which serves the memory and "a random hit" of a large cache.
class SharedEntry {
 public:
  SharedEntry() = default;
  SharedEntry(const HashedArgs& key, const ValueView& value) {
    void* const memory = operator new(sizeof(Header) + (std::size_t{key.size} + value.size) * sizeof(Cell));
    header_ = new (memory) Header{{1}, key.hash, key.size, value.size};
    std::copy_n(value.cells, value.size, std::copy_n(key.cells, key.size, cells()));
  }
  SharedEntry(const SharedEntry& other) noexcept : header_(other.header_) {
    if (header_ != nullptr) header_->references.fetch_add(1, std::memory_order_relaxed);
  }
  SharedEntry(SharedEntry&& other) noexcept : header_(std::exchange(other.header_, nullptr)) {}
  SharedEntry& operator=(SharedEntry other) noexcept {
    std::swap(header_, other.header_);
    return *this;
  }
  ~SharedEntry() {
    if (header_ != nullptr && header_->references.fetch_sub(1, std::memory_order_acq_rel) == 1)
      operator delete(header_);
  }

  explicit operator bool() const { return header_ != nullptr; }

  // These two require an entry.
  HashedArgs key() const { return {cells(), header_->key_size, header_->hash}; }
  std::size_t bytes() const { return (std::size_t{header_->key_size} + header_->value_size) * sizeof(Cell); }

  ValueView value() const {
    return header_ == nullptr ? ValueView{} : ValueView{cells() + header_->key_size, header_->value_size};
  }

 private:
  // The key's cells follow it, and then the value's.
  struct alignas(Cell) Header {
    std::atomic<std::uint32_t> references;
    std::uint32_t hash;
    std::uint32_t key_size;
    std::uint32_t value_size;
  };

  Cell* cells() const { return reinterpret_cast<Cell*>(header_ + 1); }

  Header* header_ = nullptr;
};

}  // namespace fastcache
