#include "addon/scratch.h"

#include <cstring>

namespace fastcache {
namespace {

std::size_t CellsFor(std::size_t bytes) { return (bytes + sizeof(Cell) - 1) / sizeof(Cell); }

}  // namespace

double Scratch::Use(const Napi::CallbackInfo& info) {
  cells_ = SharedBuffer<Cell>(info[0], 1);
  return 0;
}

// As UTF-16, because UTF-8 would turn all lone surrogates into one character.
double Scratch::CopyString(const Napi::CallbackInfo& info) {
  // Node-API always writes a terminator.
  const std::size_t units = IndexOf(info[2]) + 1;
  auto* const target =
      reinterpret_cast<char16_t*>(Range(IndexOf(info[0]), CellsFor(units * sizeof(char16_t))));
  std::size_t copied = 0;
  Require(napi_get_value_string_utf16(info.Env(), info[1], target, units, &copied) == napi_ok);
  return 0;
}

double Scratch::CopyBytes(const Napi::CallbackInfo& info) {
  napi_typedarray_type type{};
  std::size_t length = 0;
  void* data = nullptr;
  Require(napi_get_typedarray_info(info.Env(), info[1], &type, &length, &data, nullptr, nullptr) == napi_ok);
  Require(type == napi_uint8_array);
  Cell* const target = Range(IndexOf(info[0]), CellsFor(length));
  if (length > 0) std::memmove(target, data, length);
  return 0;
}

}  // namespace fastcache
