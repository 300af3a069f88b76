#include "addon/exit_watch.h"

#include <algorithm>
#include <memory>
#include <mutex>
#include <set>
#include <utility>

#include "addon/arguments.h"

namespace fastcache {

// Node closes the callback at some time after the watch lets go of it, or before if the thread ends.
// Whichever of the two is last frees the channel.
struct ExitWatch::Channel {
  napi_threadsafe_function callback = nullptr;
  std::function<void()> on_end;
  bool is_queued = false;
  ThreadId thread = CurrentThread();
};

namespace {

using Channel = ExitWatch::Channel;

struct Channels {
  // Also keeps a callback from being freed while another thread queues it.
  std::mutex mutex;
  std::set<Channel*> open;
};

// Never destroyed: workers may still be running while the process exits.
Channels& AllChannels() {
  static auto* const channels = new Channels;
  return *channels;
}

// False if it has been unregistered already.
bool Unregister(Channel* channel) {
  const std::lock_guard guard(AllChannels().mutex);
  return AllChannels().open.erase(channel) > 0;
}

bool CanRunJavaScript(napi_env env) {
  napi_value nothing = nullptr;
  bool same = false;
  napi_get_undefined(env, &nothing);
  return napi_strict_equals(env, nothing, nothing, &same) == napi_ok;
}

void OnAsked(napi_env env, napi_value /*function*/, void* context, void* /*data*/) {
  if (env == nullptr) return;
  auto* const channel = static_cast<Channel*>(context);
  {
    const std::lock_guard guard(AllChannels().mutex);
    channel->is_queued = false;
    if (AllChannels().open.count(channel) == 0) return;
  }
  if (!CanRunJavaScript(env)) channel->on_end();
}

napi_value ReturnFalse(napi_env env, napi_callback_info /*info*/) {
  napi_value result = nullptr;
  napi_get_boolean(env, false, &result);
  return result;
}

// What async hooks see of the callback. Jest reports a resource as an open handle unless its `hasRef` denies
// that. It is made here, since one of the wrapper's would keep the wrapper's realm alive.
napi_value NewAsyncResource(napi_env env) {
  napi_value resource = nullptr;
  const napi_property_descriptor has_ref{"hasRef", nullptr, ReturnFalse,  nullptr,
                                         nullptr,  nullptr, napi_default, nullptr};
  Require(napi_create_object(env, &resource) == napi_ok);
  Require(napi_define_properties(env, resource, 1, &has_ref) == napi_ok);
  return resource;
}

void OnClose(napi_env /*env*/, void* channel, void* /*hint*/) {
  if (!Unregister(static_cast<Channel*>(channel))) delete static_cast<Channel*>(channel);
}

}  // namespace

ExitWatch::ExitWatch(napi_env env, std::function<void()> on_end) {
  auto channel = std::make_unique<Channel>(Channel{nullptr, std::move(on_end)});
  napi_value name = nullptr;
  Require(napi_create_string_utf8(env, "fastcache", NAPI_AUTO_LENGTH, &name) == napi_ok);
  Require(napi_create_threadsafe_function(env, nullptr, NewAsyncResource(env), name, 0, 1, channel.get(),
                                          OnClose, channel.get(), OnAsked, &channel->callback) == napi_ok);
  channel_ = channel.release();
  napi_unref_threadsafe_function(env, channel_->callback);
  const std::lock_guard guard(AllChannels().mutex);
  AllChannels().open.insert(channel_);
}

ExitWatch::~ExitWatch() {
  if (Unregister(channel_)) {
    napi_release_threadsafe_function(channel_->callback, napi_tsfn_abort);
  } else {
    delete channel_;
  }
}

void ExitWatch::Ask(const std::vector<ThreadId>& threads) {
  const std::lock_guard guard(AllChannels().mutex);
  for (Channel* channel : AllChannels().open) {
    const bool is_asked = std::find(threads.begin(), threads.end(), channel->thread) != threads.end();
    if (is_asked && !std::exchange(channel->is_queued, true))
      napi_call_threadsafe_function(channel->callback, nullptr, napi_tsfn_nonblocking);
  }
}

}  // namespace fastcache
