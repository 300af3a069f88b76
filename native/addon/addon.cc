// The addon's exports. lib/engine/protocol.ts declares them for TypeScript.

#include <napi.h>

#include <memory>
#include <new>
#include <stdexcept>

#include "addon/pin.h"
#include "addon/session.h"
#include "core/coarse_clock.h"

namespace fastcache {
namespace {

// Changes whenever a layout or a signature does, so that a stale binary is refused.
constexpr const char* kProtocol = "fastcache/6";

// Any export may answer with one of these.
constexpr std::int32_t kBadCall = -1;
constexpr std::int32_t kOutOfMemory = -2;

// No C++ exception may unwind into V8.
template <typename Action, typename OnFailure>
auto Guarded(Action action, OnFailure on_failure) {
  try {
    return action();
  } catch (const BadCall&) {
    return on_failure(kBadCall);
  } catch (const std::exception&) {
    return on_failure(kOutOfMemory);
  }
}

napi_value ToValue(Napi::Env env, double number) { return Napi::Number::New(env, number); }
napi_value ToValue(Napi::Env /*env*/, const Napi::Value& value) { return value; }

template <typename Action>
napi_value Answer(Napi::Env env, Action action) {
  return Guarded([&] { return ToValue(env, action()); },
                 [&](double failure) { return ToValue(env, failure); });
}

template <auto kPart, auto kMethod>
napi_value Export(napi_env env, napi_callback_info raw_info) {
  return Answer(env, [&] {
    const Napi::CallbackInfo info(env, raw_info);
    Session::Parts* const parts = static_cast<Session*>(info.Data())->parts();
    if (parts == nullptr) throw BadCall{};
    return ((parts->*kPart).*kMethod)(info);
  });
}

// Takes no argument and returns no value: see Tables.
template <std::int32_t (Tables::*kMethod)()>
napi_value HotExport(napi_env env, napi_callback_info info) {
  void* session = nullptr;
  napi_get_cb_info(env, info, nullptr, nullptr, nullptr, &session);
  if (Session::Parts* const parts = static_cast<Session*>(session)->parts()) {
    Tables& tables = parts->tables;
    tables.SetResult(
        Guarded([&] { return (tables.*kMethod)(); }, [](std::int32_t failure) { return failure; }));
  }
  return nullptr;
}

// () -> a buffer that always has the clock's readings, or nothing where such are forbidden, as in Electron
napi_value OpenClock(napi_env env, napi_callback_info /*info*/) {
  napi_value buffer = nullptr;
  const napi_status status = napi_create_external_arraybuffer(
      env, CoarseClock::readings.data(), sizeof CoarseClock::readings, nullptr, nullptr, &buffer);
  return status == napi_ok ? buffer : nullptr;
}

napi_value ReadClock(napi_env /*env*/, napi_callback_info /*info*/) {
  CoarseClock::Read();
  return nullptr;
}

using Parts = Session::Parts;

struct NamedExport {
  const char* name;
  napi_callback callback;
};

// NOLINTNEXTLINE(modernize-avoid-c-arrays): the compiler counts them
constexpr NamedExport kExports[] = {
    {"useScratch", Export<&Parts::scratch, &Scratch::Use>},
    {"copyString", Export<&Parts::scratch, &Scratch::CopyString>},
    {"copyBytes", Export<&Parts::scratch, &Scratch::CopyBytes>},

    {"find", HotExport<&Tables::Find>},
    {"drop", HotExport<&Tables::Drop>},
    {"createTable", Export<&Parts::tables, &Tables::Create>},
    {"destroyTable", Export<&Parts::tables, &Tables::Destroy>},

    {"openClock", OpenClock},
    {"readClock", ReadClock},

    {"declare", Export<&Parts::shared_caches, &SharedCaches::Declare>},
    {"isInOtherInstall", Export<&Parts::shared_caches, &SharedCaches::IsInOtherInstall>},
    {"connect", Export<&Parts::shared_caches, &SharedCaches::Connect>},
    {"begin", Export<&Parts::shared_caches, &SharedCaches::Begin>},
    {"wait", Export<&Parts::shared_caches, &SharedCaches::Await>},
    {"finish", Export<&Parts::shared_caches, &SharedCaches::Finish>},
    {"abandon", Export<&Parts::shared_caches, &SharedCaches::Abandon>},
    {"detach", Export<&Parts::shared_caches, &SharedCaches::Detach>},
    {"withdraw", Export<&Parts::shared_caches, &SharedCaches::Withdraw>},
    {"unwind", Export<&Parts::shared_caches, &SharedCaches::Unwind>},
    {"takeWoken", Export<&Parts::shared_caches, &SharedCaches::TakeWoken>},
    {"checkThreads", Export<&Parts::shared_caches, &SharedCaches::CheckThreads>},
    {"copyFound", Export<&Parts::shared_caches, &SharedCaches::CopyFound>},
    {"has", Export<&Parts::shared_caches, &SharedCaches::Has>},
    {"peek", Export<&Parts::shared_caches, &SharedCaches::Peek>},
    {"set", Export<&Parts::shared_caches, &SharedCaches::Set>},
    {"erase", Export<&Parts::shared_caches, &SharedCaches::Delete>},
    {"clear", Export<&Parts::shared_caches, &SharedCaches::Clear>},
    {"count", Export<&Parts::shared_caches, &SharedCaches::Count>},
    {"countUncached", Export<&Parts::shared_caches, &SharedCaches::CountUncached>},
    {"mergeHits", Export<&Parts::shared_caches, &SharedCaches::MergeHits>},
    {"withLock", Export<&Parts::shared_caches, &SharedCaches::WithLock>},
    {"numberOfShape", Export<&Parts::shared_caches, &SharedCaches::NumberOfShape>},
    {"shapeAt", Export<&Parts::shared_caches, &SharedCaches::ShapeAt>},
};

// Defines rather than assigns, so that no setter on Object.prototype runs. Uses Node-API directly, because
// a failure here (the worker is being terminated) must not build an error.
bool Define(napi_env env, napi_value object, const char* name, napi_value value) {
  const napi_property_descriptor property = Napi::PropertyDescriptor::Value(name, value, napi_enumerable);
  return napi_define_properties(env, object, 1, &property) == napi_ok;
}

napi_value NewFunction(napi_env env, const NamedExport& named, const std::shared_ptr<Session>& session) {
  using Share = std::shared_ptr<Session>;
  const auto release = [](auto /*env*/, void* share, void* /*hint*/) { delete static_cast<Share*>(share); };
  napi_value function = nullptr;
  Require(napi_create_function(env, named.name, NAPI_AUTO_LENGTH, named.callback, session.get(), &function) ==
          napi_ok);
  auto share = std::make_unique<Share>(session);
  Require(napi_add_finalizer(env, function, share.get(), release, nullptr, nullptr) == napi_ok);
  static_cast<void>(share.release());
  return function;
}

// open(control, reply) -> a new session's functions
napi_value Open(napi_env env, napi_callback_info raw_info) {
  return Answer(env, [&] {
    const Napi::CallbackInfo info(env, raw_info);
    const auto session = std::make_shared<Session>(info[0], info[1]);
    const Napi::Object functions = Napi::Object::New(env);
    for (const NamedExport& named : kExports) {
      Require(Define(env, functions, named.name, NewFunction(env, named, session)));
    }
    return functions;
  });
}

Napi::Object Init(Napi::Env env, Napi::Object exports) {
  PinAddonInMemory();
  napi_value open = nullptr;
  if (napi_create_function(env, "open", NAPI_AUTO_LENGTH, Open, nullptr, &open) == napi_ok &&
      Define(env, exports, "open", open) && Define(env, exports, "realm", env.Global())) {
    Define(env, exports, "protocol", Napi::String::New(env, kProtocol));
  }
  return exports;
}

}  // namespace
}  // namespace fastcache

using fastcache::Init;
NODE_API_MODULE(fastcache, Init)
