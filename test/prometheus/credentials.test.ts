import { createHash, createHmac } from 'node:crypto';
import { expect, it, onTestFinished, vi } from 'vitest';
import { PrometheusAccess } from '../../shared/aws/prometheus-access.js';
import { parseConfig } from '../../shared/config/parse.js';
import { PrometheusClient } from '../../shared/prometheus/client.js';
import { authorizer } from '../../shared/prometheus/credentials.js';
import { serverAt } from '../../shared/prometheus/server.js';
import { serve } from '../support/prometheus.js';
import { AwsError } from '../support/scripted-aws.js';
import { useScriptedAws } from '../support/use-scripted-aws.js';

const t = useScriptedAws();
const LIMITS = { timeout: 5000, megabytes: 1 };
const clientWith = (environment = {}) =>
  new PrometheusClient(authorizer(new PrometheusAccess('eu-west-1'), environment));

async function recording() {
  const seen = [];
  const server = await serve(async (request, response) => {
    const chunks = await request.toArray();
    seen.push({ method: request.method, path: request.url, headers: request.headers, body: chunks.join('') });
    response.end('{"status":"success"}');
  });
  onTestFinished(server.stop);
  return { seen, url: server.url };
}

/** Signature Version 4, worked out from what arrived. */
function signatureOf({ method, path, headers, body }, scope: string, names: string) {
  const hash = (text) => createHash('sha256').update(text).digest('hex');
  const hmac = (key, text) => createHmac('sha256', key).update(text).digest();
  const lines = names.split(';').map((name) => `${name}:${headers[name]}\n`);
  const canonical = [method, path, '', lines.join(''), names, hash(body)].join('\n');
  const key = scope.split('/').reduce(hmac, `AWS4${process.env.AWS_SECRET_ACCESS_KEY}`);
  return hmac(key, ['AWS4-HMAC-SHA256', headers['x-amz-date'], scope, hash(canonical)].join('\n')).toString('hex');
}

it("signs for a workspace's own region, and sends it no token", async () => {
  const { seen, url } = await recording();
  const workspace = serverAt('https://aps-workspaces.us-west-2.amazonaws.com/workspaces/ws-1a/api/v1/remote_write');
  const onLoopback = { ...workspace, name: `${url}${new URL(workspace.name).pathname}` };
  await clientWith({ PROMETHEUS_BEARER_TOKEN: 'other' }).instant(onLoopback, 'sum(up{job="a b+é"})', 0, LIMITS);
  const [request] = seen;
  const [, scope, names, signature] = /Credential=\w+\/(\S+), SignedHeaders=(\S+), Signature=(\w+)/.exec(
    request.headers.authorization,
  );
  expect([request.path, scope.slice(9)]).toEqual(['/workspaces/ws-1a/api/v1/query', 'us-west-2/aps/aws4_request']);
  expect(signature).toBe(signatureOf(request, scope, names));
});

it('signs for no host that only looks like a workspace', () => {
  expect(
    serverAt('https://aps-workspaces.us-west-2.amazonaws.com.example.com/workspaces/ws-1').workspace,
  ).toBeUndefined();
});

it.each([
  ['s3cret\n', 'Bearer s3cret'],
  ['{"token":"s3cret"}', 'Bearer s3cret'],
  ['{"username":"ops","password":"p:w"}', `Basic ${btoa('ops:p:w')}`],
])('logs in with the secret %j, which it reads once', async (SecretString, authorization) => {
  t.endpoint.on('secretsmanager:GetSecretValue', { SecretString });
  const [{ seen, url }, client] = [await recording(), clientWith({ PROMETHEUS_BEARER_TOKEN: 'other' })];
  const secret = 'arn:aws:secretsmanager:us-east-2:111111111111:secret:prometheus-AbCdEf';
  await Promise.all([1, 2].map(() => client.instant(serverAt(url, secret), 'up', 0, LIMITS)));
  expect(seen.map(({ headers }) => headers.authorization)).toEqual([authorization, authorization]);
  expect(t.endpoint.calls).toMatchObject([{ region: 'us-east-2', input: { SecretId: secret } }]);
});

it.each([{ PROMETHEUS_BEARER_TOKEN: 'hunter2' }, { PROMETHEUS_USERNAME: 'ops', PROMETHEUS_PASSWORD: 'hunter2' }])(
  'does not repeat a credential that the server quotes: %j',
  async (environment) => {
    const gateway = await serve(({ url, headers }, response) => {
      const said = `no tenant for ${headers.authorization} (hunter2)`;
      const status = url.includes('query=bad') ? 'error' : 'success';
      response.end(JSON.stringify({ status, error: said, warnings: [said] }));
    });
    onTestFinished(gateway.stop);
    const ask = (query) => clientWith(environment).instant(serverAt(gateway.url), query, 0, LIMITS);
    await expect(ask('bad')).rejects.toThrow(/no tenant for \w+ … \(…\)$/);
    expect((await ask('up')).warnings).toEqual([expect.stringMatching(/^no tenant for \w+ … \(…\)$/)]);
  },
);

it('picks up a rotated secret by the next tick', async () => {
  t.endpoint.on('GetSecretValue', { SecretString: 'old' }, { SecretString: 'new' });
  const access = new PrometheusAccess('eu-west-1');
  await access.readSecret('prometheus');
  vi.setSystemTime(Date.now() + 290_000);
  onTestFinished(() => vi.useRealTimers());
  expect(await access.readSecret('prometheus')).toBe('new');
});

it.each([
  [{ SecretString: '{"pasword": "hunter2"' }, /the secret prometheus must be a token, or JSON/],
  [{ SecretString: 'hunter2 hunter2' }, /must be one word/],
  [new AwsError('AccessDeniedException', 'not authorized'), /cannot read the secret prometheus: .*AccessDenied/],
])('asks nothing with a secret that it cannot use, and does not quote it: %#', async (reply, cause) => {
  t.endpoint.on('GetSecretValue', reply);
  const { seen, url } = await recording();
  const error = await clientWith().instant(serverAt(url, 'prometheus'), 'up', 0, LIMITS).catch(String);
  expect(error).toMatch(cause);
  expect([error.includes('hunter2'), seen]).toEqual([false, []]);
});

it.each([
  [{ prometheus: 'https://ops:hunter2@prometheus.example.com' }, /credentials belong in secret/],
  [{ prometheus: 'ops:hunter2@prometheus.example.com' }, /credentials belong in secret/],
  [{ prometheus: 'https://prometheus.example.com?token=hunter2' }, /credentials belong in secret/],
  [{ prometheus: 'http://prometheus.example.com', secret: 'prometheus' }, /expected an https address/],
  [{ prometheus: 'prometheus:9090' }, /expected an http or https address/],
])('refuses the signal %j without repeating a credential', (signal, cause) => {
  const parse = () => parseConfig({ targets: [{ kubernetes: 'shop/cart', signal }] });
  expect(parse).toThrow(cause);
  expect(parse).not.toThrow(/hunter2/);
});
