#pragma once

#include <napi.h>

#include <cstdint>
#include <exception>
#include <string>

namespace fastcache {

// A call that the wrapper would never make. JavaScript sees it as a status: the addon throws nothing at
// JavaScript, because throwing in a worker that is being terminated can abort the process.
struct BadCall : std::exception {};

inline void Require(bool condition) {
  if (!condition) throw BadCall{};
}

// A number that is neither negative nor NaN.
inline double AmountOf(const Napi::Value& value) {
  double amount = 0;
  Require(napi_get_value_double(value.Env(), value, &amount) == napi_ok && amount >= 0);
  return amount;
}

// An amount, rounded down and capped to the largest safe integer.
inline std::size_t IndexOf(const Napi::Value& value) {
  constexpr double kMaxSafeInteger = 9007199254740991.0;
  const double amount = AmountOf(value);
  return static_cast<std::size_t>(amount < kMaxSafeInteger ? amount : kMaxSafeInteger);
}

inline bool FlagOf(const Napi::Value& value) {
  bool flag = false;
  Require(napi_get_value_bool(value.Env(), value, &flag) == napi_ok);
  return flag;
}

inline std::u16string TextOf(const Napi::Value& value) {
  Require(value.IsString());
  return value.As<Napi::String>().Utf16Value();
}

}  // namespace fastcache
