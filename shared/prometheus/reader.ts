import pLimit from 'p-limit';
import { chunked, getOrCreate, groupBy } from '../core/collections.js';
import { type Failure, isFailure, messageOf, orFailure } from '../core/errors.js';
import type { Clock } from '../core/outputs.js';
import { type Series, unknownSeries } from '../core/series.js';
import { DAY, MINUTE, PERIOD, SECOND } from '../core/time.js';
import { workloadOf } from '../targets/kubernetes.js';
import type { PrometheusSource } from '../targets/signal.js';
import type { Target } from '../targets/target.js';
import type { Replicas } from '../targets/workload-fleet.js';
import { type Answer, type Limits, type PrometheusClient, TooSlow, warningsIn } from './client.js';
import { type Server, serverAt } from './server.js';
import { replicasQuery } from './workload-queries.js';

export interface Patience {
  /** For one query of the last hours, and for one of more than a day. */
  readonly recent: number;
  readonly history: number;
  /** No query starts later than this into a batch. */
  readonly batch: number;
}

/** The replicas and the load of a batch must both be read within the scale Lambda's two minutes. */
const PATIENCE: Patience = { recent: 10 * SECOND, history: 30 * SECOND, batch: 20 * SECOND };
/** 28 days of one series take about 0.3 MB. */
const MEGABYTES = 4;
/** Prometheus runs 20 queries at a time by default, and its dashboards and rules need some. */
const CONCURRENT_QUERIES = 8;
const WORKLOADS_PER_QUERY = 10;
/** How long a server that answers nothing at all is spared, and we are spared the wait. */
const LEFT_ALONE = MINUTE;

export type Ask = <T>(source: PrometheusSource, work: (server: Server) => Promise<T>) => Promise<T>;

/** Reads whole answers of one series, for a tick. Anything else is an error that gives the cause. */
export class PrometheusReader {
  private readonly checkups = new Map<string, { readonly until: number; readonly failure: Promise<unknown> }>();

  constructor(
    private readonly client: PrometheusClient,
    private readonly clock: Clock,
    private readonly patience = PATIENCE,
  ) {}

  /** For the queries of one batch, which share a limit on how many run at once and on how long they wait. */
  batch(): Ask {
    const [inTurn, lastStart] = [pLimit(CONCURRENT_QUERIES), performance.now() + this.patience.batch];
    return ({ prometheus, secret }, work) =>
      inTurn(async () => {
        const server = serverAt(prometheus, secret);
        const silent = await this.checkupOf(server);
        if (silent) throw silent;
        if (performance.now() > lastStart)
          throw new Error(`Prometheus at ${server.name} is slow, and the queries before this one used up the time`);
        return work(server).catch((error: unknown) => {
          if (error instanceof TooSlow) this.checkUp(server);
          throw error;
        });
      });
  }

  /** A period has the query's value at its end, where a rate over 5 minutes covers just that period. */
  async series(server: Server, query: string, { from, to }: { from: number; to: number }): Promise<Series> {
    const series = unknownSeries(from, to);
    const range = { from: from + PERIOD, to: to + PERIOD, step: PERIOD };
    const seen = new Set<string>();
    for await (const page of this.client.range(server, query, range, this.limitsFor(to - from))) {
      for (const { metric, values = [] } of wholeResult(page)) {
        seen.add(JSON.stringify(metric));
        fill(series, values);
      }
      if (seen.size > 1) throw new Error(`the Prometheus query gives ${seen.size} series, not one; wrap it in sum()`);
    }
    return series;
  }

  /** From kube-state-metrics. One result per request, in order. */
  async replicas(requests: readonly { target: Target; source: PrometheusSource }[]): Promise<(Replicas | Failure)[]> {
    const ask = this.batch();
    const found = new Map<Target, Replicas | Failure>();
    const byServer = groupBy(requests, ({ source }) => `${source.prometheus} ${source.secret}`);
    const chunks = [...byServer.values()].flatMap((group) => chunked(group, WORKLOADS_PER_QUERY));
    const read = async (chunk: typeof requests): Promise<void> => {
      const [{ source } = { source: { prometheus: '' } }] = chunk;
      const query = replicasQuery(chunk.map(({ target }) => workloadOf(target)));
      const result = await orFailure(
        ask(source, (server) => this.client.instant(server, query, this.clock(), this.limitsFor(0)).then(wholeResult)),
      );
      for (const [index, { target }] of chunk.entries())
        found.set(target, isFailure(result) ? result : replicasIn(result, index));
    };
    await Promise.all(chunks.map(read));
    return requests.map(({ target }) => found.get(target) ?? { error: 'no answer' });
  }

  private limitsFor(span: number): Limits {
    return { timeout: span > DAY ? this.patience.history : this.patience.recent, megabytes: MEGABYTES };
  }

  private checkupOf({ name }: Server): Promise<unknown> | undefined {
    if ((this.checkups.get(name)?.until ?? 0) <= this.clock()) this.checkups.delete(name);
    return this.checkups.get(name)?.failure;
  }

  /** One heavy query must not cost the other targets their load, so a trivial one tells whether the server is there. */
  private checkUp(server: Server): void {
    getOrCreate(this.checkups, server.name, () => ({
      until: this.clock() + LEFT_ALONE,
      failure: this.client.instant(server, 'vector(1)', this.clock(), this.limitsFor(0)).then(
        () => undefined,
        (error: unknown) => new Error(messageOf(error)),
      ),
    }));
  }
}

type Result = NonNullable<Answer['data']>['result'];

function wholeResult(answer: Answer): Result {
  // A note on the query's style says that nothing is missing.
  const omission = warningsIn(answer).find((warning) => !warning.startsWith('PromQL info'));
  if (omission !== undefined) throw new Error(`Prometheus gave a partial answer: ${omission}`);
  return answer.data?.result ?? [];
}

/** NaN, infinity and values under 0 are a query's mistakes, and stay unknown. A typed array ignores an index outside it. */
function fill({ start, values }: Series, points: readonly unknown[]): void {
  for (const point of points) {
    if (!Array.isArray(point)) continue;
    const value = Number.parseFloat(point[1]);
    if (Number.isFinite(value) && value >= 0) values[Math.round((point[0] * SECOND - start) / PERIOD) - 1] = value;
  }
}

function replicasIn(result: Result, index: number): Replicas | Failure {
  const [desired = Number.NaN, ready = Number.NaN, cpu] = ['desired', 'ready', 'cpu'].map((fact) =>
    Number(result.find(({ metric }) => metric?.fact === `${fact} ${index}`)?.value?.[1]),
  );
  if (!Number.isFinite(desired + ready)) return { error: 'Prometheus has nothing from kube-state-metrics for it' };
  return { desired, ready, cpu: cpu || 0, memoryMib: 0 };
}
