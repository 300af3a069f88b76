#pragma once

#include <napi.h>

#include <deque>
#include <map>
#include <optional>

#include "addon/calls.h"
#include "addon/scratch.h"
#include "addon/vigil.h"
#include "core/link.h"

namespace fastcache {

// One session's links to shared caches, and the tickets of its calls. Exports return a Status unless noted,
// and leave any details in the reply block.
class Links {
 public:
  // The reply block, of doubles. lib/engine/protocol.ts has the same layout.
  enum Reply : std::size_t {
    kTicket,
    kFlight,
    kSlot,
    kVersion,
    kTimeLeft,
    kCells,
    kHits,
    kMisses,
    kSize,
    kEvictions,
    kExpirations,
    kErrors,
    kBytes,
    kEnd
  };

  // `on_thread_end` may destroy this object.
  Links(const Napi::Value& reply, const Scratch& scratch, std::function<void()> on_thread_end)
      : reply_(reply, kEnd), scratch_(scratch), on_thread_end_(std::move(on_thread_end)) {}

  // (name, terms, maxsize, maxbytes, source) -> the name's terms, or undefined if this thread has used the
  // name with another source.
  Napi::Value Declare(const Napi::CallbackInfo& info);

  double HasTwin(const Napi::CallbackInfo& info);       // (name): kFound if another copy of the addon has it
  double Connect(const Napi::CallbackInfo& info);       // (name, mailbox) -> link
  double Begin(const Napi::CallbackInfo& info);         // (link, key, manner, max_age)
  double Await(const Napi::CallbackInfo& info);         // (ticket, patience)
  double Finish(const Napi::CallbackInfo& info);        // (ticket, value, ttl, store)
  double Abandon(const Napi::CallbackInfo& info);       // (ticket, fault)
  double Detach(const Napi::CallbackInfo& info);        // (ticket)
  double Withdraw(const Napi::CallbackInfo& info);      // (ticket)
  double Unwind(const Napi::CallbackInfo& info);        // (): withdraws all that are not detached
  double TakeWoken(const Napi::CallbackInfo& info);     // (link) -> ticket, or 0
  double CheckThreads(const Napi::CallbackInfo& info);  // (): has threads that are ending withdraw
  double Collect(const Napi::CallbackInfo& info);       // (offset): copies out the value last found
  double Has(const Napi::CallbackInfo& info);           // (link, key)
  double Peek(const Napi::CallbackInfo& info);          // (link, key)
  double Set(const Napi::CallbackInfo& info);           // (link, key, value, ttl)
  double Delete(const Napi::CallbackInfo& info);        // (link, key)
  double Clear(const Napi::CallbackInfo& info);         // (link)
  double Count(const Napi::CallbackInfo& info);         // (link)
  double Tally(const Napi::CallbackInfo& info);         // (link, is_miss, is_error)
  double Flush(const Napi::CallbackInfo& info);         // (link)
  double WithLock(const Napi::CallbackInfo& info);      // (link, callback)

 private:
  void Put(Reply field, double value) { reply_.data()[field] = value; }

  struct Connection {
    Connection(SharedCache& cache, const Napi::Value& words)
        : mailbox(words, Mailbox::kWords), link(cache, mailbox.data()) {}
    SharedBuffer<Mailbox::Word> mailbox;
    Link link;
  };

  Link& LinkOf(const Napi::Value& handle);
  HashedArgs KeyOf(const Napi::Value& frame) const { return scratch_.HashFrame(IndexOf(frame)); }
  SharedValue ValueOf(const Napi::Value& frame) const;
  double Deliver(Answer answer);
  double Deliver(Answer answer, const Ticket& ticket);

  SharedBuffer<double> reply_;
  const Scratch& scratch_;
  std::function<void()> on_thread_end_;
  std::optional<Vigil> vigil_;
  std::map<std::u16string, SharedCache*> declared_;
  std::deque<Connection> connections_;
  Calls calls_;
  SharedValue found_;
};

}  // namespace fastcache
