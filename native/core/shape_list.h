#pragma once

#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

namespace fastcache {

// The lists of field names that a cache's values refer to by number, as the wrapper spells them. A value may
// be on its way to any thread at any time, so a number is never taken back. It is thread-safe.
class ShapeList {
 public:
  static constexpr std::size_t kMostShapes = 1024;
  static constexpr std::size_t kMostCharacters = std::size_t{1} << 16;

  // Adds the shape if it is new. Gives nothing if there is no room for it.
  std::optional<std::size_t> NumberOf(const std::u16string& shape) {
    const std::lock_guard guard(mutex_);
    if (const auto known = numbers_.find(shape); known != numbers_.end()) return known->second;
    if (shapes_.size() == kMostShapes || characters_ + shape.size() > kMostCharacters) return std::nullopt;
    // With this room, nothing can fail once the shape has its number.
    shapes_.reserve(kMostShapes);
    shapes_.push_back(&numbers_.emplace(shape, shapes_.size()).first->first);
    characters_ += shape.size();
    return shapes_.size() - 1;
  }

  // Null if no shape has this number.
  const std::u16string* At(std::size_t number) {
    const std::lock_guard guard(mutex_);
    return number < shapes_.size() ? shapes_[number] : nullptr;
  }

 private:
  std::mutex mutex_;
  std::map<std::u16string, std::size_t> numbers_;
  std::vector<const std::u16string*> shapes_;
  std::size_t characters_ = 0;
};

}  // namespace fastcache
