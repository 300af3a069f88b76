#pragma once

#include <napi.h>

#include <cstddef>
#include <cstdint>

#include "addon/arguments.h"

namespace fastcache {

// Memory that JavaScript and the addon both use. Only a SharedArrayBuffer will do: it can be neither
// detached nor shrunk, so the pointer stays valid for as long as the reference is held. That is to the buffer
// and not its view, and roots the buffer's realm, so the wrapper makes its buffers in the addon's.
template <typename Element>
class SharedBuffer {
 public:
  SharedBuffer() = default;

  // Takes an Int32Array with room for at least `least_size` elements.
  SharedBuffer(const Napi::Value& value, std::size_t least_size) {
    napi_typedarray_type type{};
    std::size_t words = 0;
    void* data = nullptr;
    napi_value buffer = nullptr;
    Require(napi_get_typedarray_info(value.Env(), value, &type, &words, &data, &buffer, nullptr) == napi_ok);
    Require(type == napi_int32_array && !Napi::Value(value.Env(), buffer).IsArrayBuffer());
    Require(reinterpret_cast<std::uintptr_t>(data) % alignof(Element) == 0);
    size_ = words * sizeof(std::int32_t) / sizeof(Element);
    Require(size_ >= least_size);
    data_ = static_cast<Element*>(data);
    reference_ = Napi::Persistent(Napi::Value(value.Env(), buffer));
    Require(!reference_.IsEmpty());
  }

  Element* data() const { return data_; }
  std::size_t size() const { return size_; }

  // The `count` elements from `offset` on, which must all be inside.
  Element* Range(std::size_t offset, std::size_t count) const {
    Require(offset <= size_ && count <= size_ - offset);
    return data_ + offset;
  }

 private:
  Napi::Reference<Napi::Value> reference_;
  Element* data_ = nullptr;
  std::size_t size_ = 0;
};

}  // namespace fastcache
