// A Cloudflare Worker. Its runs end after the requests that start them.

import { memoize } from 'fastcache';

const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

let [refreshes, runs] = [0, 0];
const FUNCTIONS = {
  stale: memoize(async () => (await sleep(10), ++refreshes), { ttl: 1, stale_while_revalidate: 60_000 }),
  slow: memoize(async () => (await sleep(300), ++runs)),
  thenable: memoize(() => ({ then: (resolve) => setTimeout(resolve, 300, 'rows') }), { async: true }),
  warm: memoize(() => sleep(10)),
  hung: memoize(async () => new Promise(() => {}), { deadline: 300 }),
};

// No request is under way here.
const early = memoize(async () => 'early')();

export default {
  async fetch(request) {
    const [, action, name] = new URL(request.url).pathname.split('/');
    const result = FUNCTIONS[name]().catch(({ code }) => code);
    return new Response(await (action === 'await' ? result : early));
  },
};
