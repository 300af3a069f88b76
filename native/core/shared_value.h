#pragma once

#include <memory>
#include <vector>

#include "core/hash.h"

namespace fastcache {

// An encoded result. It never changes, so a reader copies it out after the mutex is released.
// Speed: a single cell, such as a number, needs no allocation in the shared "90% misses".
class SharedValue {
 public:
  SharedValue() = default;
  SharedValue(const Cell* cells, std::size_t size) {
    if (size == 1) {
      single_ = *cells;
    } else {
      many_ = std::make_shared<const std::vector<Cell>>(cells, cells + size);
    }
  }

  const Cell* data() const { return many_ ? many_->data() : &single_; }
  std::size_t size() const { return many_ ? many_->size() : 1; }

 private:
  Cell single_ = 0;
  std::shared_ptr<const std::vector<Cell>> many_;
};

}  // namespace fastcache
