import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { HOUR, MINUTE, PERIOD, SECOND } from '../../shared/core/time.js';
import { PrometheusClient } from '../../shared/prometheus/client.js';
import { authorizer } from '../../shared/prometheus/credentials.js';
import { PrometheusLoad } from '../../shared/prometheus/load.js';
import { PrometheusReader } from '../../shared/prometheus/reader.js';
import { podPattern } from '../../shared/prometheus/workload-queries.js';
import { signalSchema } from '../../shared/targets/signal.js';
import { noPrometheus, samples, serve, startPrometheus } from '../support/prometheus.js';

const from = Date.parse('2026-03-02T10:00Z');
const to = from + 3 * PERIOD;
const readerWith = (patience?) => new PrometheusReader(new PrometheusClient(authorizer({}, {})), () => to, patience);
const workload = (name) => ({ account: '-', region: '-', kind: 'kubernetes', name });

function read(signals, { reader = readerWith(), others = {}, target = workload('shop/cart'), ...more } = {}) {
  const description = { target, unit: { cpu: 0.5 } };
  const requests = signals.map((signal) => ({ description, signal: signalSchema.parse(signal), from, to, ...more }));
  return new PrometheusLoad(reader, others).read(requests);
}
const valuesOf = ({ values }) => Array.from(values, (value) => Number(value.toFixed(3)));

describe.skipIf(noPrometheus)('a real Prometheus', () => {
  const span = { from: from - HOUR, to, step: MINUTE };
  const cores = (labels, used) =>
    samples(`container_cpu_usage_seconds_total{${labels}}`, span, (time) => (used * (time - span.from)) / SECOND);
  const gauge = (series, value) => samples(series, span, () => value);
  const POD = 'namespace="shop",pod="cart-7d4b9c8f5d-x2vqz"';
  let prometheus: Awaited<ReturnType<typeof startPrometheus>>;

  beforeAll(async () => {
    prometheus = await startPrometheus([
      ...cores(`${POD},container="app",job="cadvisor"`, 0.3),
      ...cores(`${POD},container="app",job="resource"`, 0.3),
      ...cores(`${POD},container="proxy"`, 0.1),
      ...cores(POD, 0.4),
      ...cores('namespace="shop",pod="cart-7d4b9c8f5d-bn4kk",container="app"', 0.2),
      ...cores('namespace="shop",pod="cart-worker-7d4b9c8f5d-bn4kk",container="app"', 5),
      ...cores('namespace="test",pod="cart-7d4b9c8f5d-bn4kk",container="app"', 5),
      ...cores('cluster="prod",namespace="shop",pod="db.a-0",container="db"', 2),
      ...cores('cluster="test",namespace="shop",pod="db.a-1",container="db"', 5),
      ...cores('cluster="prod",namespace="shop",pod="dbxa-0",container="db"', 5),
      ...gauge('kube_deployment_spec_replicas{namespace="shop",deployment="cart"}', 3),
      ...gauge('kube_deployment_status_replicas_available{namespace="shop",deployment="cart"}', 2),
      ...gauge(`kube_pod_container_resource_requests{${POD},container="app",resource="cpu"}`, 0.4),
      ...gauge(`kube_pod_container_resource_requests{${POD},container="proxy",resource="cpu"}`, 0.1),
      ...gauge('kube_statefulset_replicas{cluster="prod",namespace="shop",statefulset="db.a"}', 1),
      ...gauge('kube_statefulset_status_replicas_ready{cluster="prod",namespace="shop",statefulset="db.a"}', 1),
      ...samples('minutes', span, (time) => (time - from) / MINUTE),
      ...samples('ended', { ...span, to: from + PERIOD }, () => 1),
    ]);
  });
  afterAll(() => prometheus?.stop());
  const signal = (query?) => ({ prometheus: prometheus.url, query });

  it('gives each period the value at its end', async () => {
    const [{ load }] = await read([signal('minutes')]);
    expect([load.start, ...valuesOf(load)]).toEqual([from, 5, 10, 15]);
  });

  it.each([
    ['shop/cart', 0.6],
    ['prod/shop/cart', 0.6],
    ['prod/shop/db.a', 2],
    ['shop/cart"} or vector(1) #', Number.NaN],
  ])('counts each container of %s once, and no other', async (name, used) => {
    const [{ load }] = await read([signal()], { target: workload(name) });
    expect(valuesOf(load)).toEqual([used, used, used]);
  });

  it("reads a workload's utilization from Prometheus, and a service's from CloudWatch", async () => {
    const [ofWorkload] = await read([signal('minutes')], { withCpu: true });
    expect([valuesOf(ofWorkload.cpu)[0], valuesOf(ofWorkload.units)[0]]).toEqual([0.6, 2]);

    const others = { read: async (asked) => asked.map(({ signal }) => ({ load: signal.type, cpu: 'its cpu' })) };
    const target = { kind: 'ecs', name: 'shop/web' };
    const [ofService, plain] = await read([signal('minutes'), 'alb'], { withCpu: true, others, target });
    expect([valuesOf(ofService.load), ofService.cpu, plain.load]).toEqual([[5, 10, 15], 'its cpu', 'alb']);
  });

  it('counts the replicas of Deployments and StatefulSets, many to a query', async () => {
    const names = [...Array.from({ length: 11 }, (_, index) => `shop/none-${index}`), 'shop/cart', 'prod/shop/db.a'];
    const found = await readerWith().replicas(names.map((name) => ({ target: workload(name), source: signal() })));
    expect(found.slice(-3)).toMatchObject([
      { error: expect.stringContaining('kube-state-metrics') },
      { desired: 3, ready: 2, cpu: 0.5 },
      { desired: 1, ready: 1, cpu: 0 },
    ]);
    expect(found[0]).toEqual(found[10]);
  });

  it.each([
    ['nothing', /matches nothing/],
    ['ended', /no value for the last 5 minutes/],
    ['minutes / 0', /matches nothing/],
    ['-minutes', /a number of 0 or more/],
    ['kube_pod_container_resource_requests', /2 series, not one/],
    ['sum(', /refused the query: .*parse error/],
  ])('takes %s for unknown load, and reads the others', async (query, cause) => {
    const [bad, good] = await read([signal(query), signal('minutes')], { mustBeCurrent: true });
    expect(bad.error).toMatch(cause);
    expect(valuesOf(good.load)).toEqual([5, 10, 15]);
  });
});

describe('a server in trouble', () => {
  const ONE = { status: 'success', data: { result: [{ metric: {}, values: [[to / SECOND, '7']] }] } };
  const QUICK = { recent: 300, history: 300, batch: 10 * SECOND };
  async function answering(answerTo) {
    const asked = [];
    const server = await serve((request, response) => {
      asked.push(new URL(request.url, 'http://127.0.0.1').searchParams.get('query'));
      const answer = answerTo(asked.at(-1));
      if (answer) response.writeHead(answer.code ?? 200).end(answer.text ?? JSON.stringify(answer));
    });
    onTestFinished(server.stop);
    return { asked, signal: (query) => ({ prometheus: server.url, query }) };
  }

  it.each([
    [{ ...ONE, warnings: ['store 2 is down'] }, /partial answer: store 2 is down/],
    [{ ...ONE, isPartial: true }, /partial answer/],
    [{ code: 503, text: '<html>' }, /busy or down \(HTTP 503\)/],
    [{ text: JSON.stringify(ONE).slice(0, -9) }, /did not answer like Prometheus/],
    [{ text: ' '.repeat(5e6) }, /over the limit of 4 MB/],
    [{ ...ONE, warnings: ['PromQL info: metric might not be a counter'] }, /^none$/],
  ])('gives the cause: %#', async (answer, cause) => {
    const { signal } = await answering(() => answer);
    expect((await read([signal('up')]))[0].error ?? 'none').toMatch(cause);
  });

  it('goes on asking a server on which only one query is slow', async () => {
    const [{ signal }, reader] = [await answering((query) => query !== 'heavy' && ONE), readerWith(QUICK)];
    expect((await read([signal('heavy')], { reader }))[0].error).toMatch(/did not answer within 0.3 s/);
    expect((await read([signal('light')], { reader }))[0].load.values[2]).toBe(7);
  });

  it('stops waiting for a server that answers nothing', async () => {
    const [{ signal, asked }, reader] = [await answering(() => undefined), readerWith(QUICK)];
    const results = await read(Array(50).fill(signal('up')), { reader });
    expect(results.filter(({ error }) => /did not answer/.test(error))).toHaveLength(50);
    expect(asked.length).toBeLessThan(10);
  });
});

it('matches the pods of a Deployment whose name Kubernetes cuts short', () => {
  for (const length of [46, 47, 52, 57, 58, 63]) {
    const name = 'a'.repeat(length);
    expect(`${`${name}-7d4b9c8f5d-`.slice(0, 58)}x2vqz`).toMatch(new RegExp(`^(${podPattern(name)})$`));
  }
});
