const { PAGES, needsRedis, testExamples } = require('../support/examples');
const { HOST, startServer } = require('./servers');

let server;
beforeAll(async () => void (server = await startServer()));
afterAll(() => server.stop());

testExamples(PAGES.filter(needsRedis), () => ({ REDIS_URL: `redis://${HOST}:${server.port}` }));
