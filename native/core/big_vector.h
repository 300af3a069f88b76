#pragma once

#include <cstddef>
#include <memory>
#include <new>
#include <type_traits>
#include <vector>

#if defined(__linux__)
#include <sys/mman.h>
#endif

namespace fastcache {

// Puts large arrays on huge pages where Linux allows it.
// Speed: "hit, two integers, a million entries" touches its arrays at random, and on small pages each touch
// also misses the TLB.
template <typename T>
struct BigAllocator {
  using value_type = T;
  using propagate_on_container_move_assignment = std::true_type;

  BigAllocator() = default;
  template <typename Other>
  BigAllocator(const BigAllocator<Other>& /*other*/) {}

  T* allocate(std::size_t count) {
#if defined(__linux__)
    if (IsBig(count)) {
      const std::size_t bytes = count * sizeof(T);
      void* const pages = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
      if (pages == MAP_FAILED) throw std::bad_alloc();
      madvise(pages, bytes, MADV_HUGEPAGE);
      return static_cast<T*>(pages);
    }
#endif
    return std::allocator<T>().allocate(count);
  }

  void deallocate(T* items, std::size_t count) {
#if defined(__linux__)
    if (IsBig(count)) {
      munmap(items, count * sizeof(T));
      return;
    }
#endif
    std::allocator<T>().deallocate(items, count);
  }

  bool operator==(const BigAllocator& /*other*/) const { return true; }
  bool operator!=(const BigAllocator& /*other*/) const { return false; }

 private:
  static bool IsBig(std::size_t count) { return count * sizeof(T) >= (std::size_t{2} << 20); }
};

template <typename T>
using BigVector = std::vector<T, BigAllocator<T>>;

// Adds blank items, up to `size`.
// Speed: for "Collatz lengths, unbounded" it reserves far ahead, since pages cost nothing until they are
// used, and copying does.
template <typename T>
inline void GrowTo(BigVector<T>& items, std::size_t size) {
  constexpr std::size_t kMany = std::size_t{1} << 17;
  if (size > items.capacity()) items.reserve(size * (size < kMany ? 8 : 2));
  while (items.size() < size) items.emplace_back();
}

}  // namespace fastcache
