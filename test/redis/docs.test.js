const { testExamples } = require('../support/examples');
const { HOST, startServer } = require('./servers');

let server;
beforeAll(async () => void (server = await startServer()));
afterAll(() => server.stop());

testExamples('redis', () => ({ REDIS_URL: `redis://${HOST}:${server.port}` }));
