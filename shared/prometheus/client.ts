import { z } from 'zod';
import { InputError, messageOf } from '../core/errors.js';
import { SECOND } from '../core/time.js';
import { type Authorize, type Outgoing, withoutCredentials } from './credentials.js';
import type { Server } from './server.js';

/** Prometheus refuses more than 11,000 points for each series. */
const POINTS_PER_PAGE = 10_000;
/** Proxies refuse longer addresses, so such a query goes in a POST. */
const LONGEST_GET = 2000;
const LONGEST_COMPLAINT = 300;

const answerSchema = z.looseObject({
  status: z.enum(['success', 'error']),
  error: z.string().optional(),
  warnings: z.array(z.string()).nullish(),
  /** VictoriaMetrics says this where Thanos and Mimir give a warning. */
  isPartial: z.boolean().optional(),
  data: z
    .looseObject({
      result: z.array(
        z.looseObject({
          metric: z.record(z.string(), z.string()).optional(),
          value: z.tuple([z.number(), z.string()]).optional(),
          values: z.custom<unknown[]>(Array.isArray).optional(),
        }),
      ),
    })
    .optional(),
});
export type Answer = z.output<typeof answerSchema>;

export interface Limits {
  /** For one request. */
  readonly timeout: number;
  /** For one answer. */
  readonly megabytes: number;
}

/** `to` is exclusive. */
export interface Range {
  readonly from: number;
  readonly to: number;
  readonly step: number;
}

export class TooSlow extends InputError {}

/** Prometheus's query API. Every failure is an InputError that names the server and the cause, and no credential. */
export class PrometheusClient {
  constructor(private readonly authorize: Authorize) {}

  instant(server: Server, query: string, at: number, limits: Limits): Promise<Answer> {
    return this.ask(server, 'query', { query, time: String(at / SECOND) }, limits);
  }

  async *range(server: Server, query: string, { from, to, step }: Range, limits: Limits): AsyncGenerator<Answer> {
    for (let start = from; start < to; start += POINTS_PER_PAGE * step) {
      // Both ends are inclusive to Prometheus.
      const end = Math.min(start + POINTS_PER_PAGE * step, to) - 1;
      const span = { start: String(start / SECOND), end: String(end / SECOND), step: String(step / SECOND) };
      yield await this.ask(server, 'query_range', { query, ...span }, limits);
    }
  }

  private async ask(server: Server, path: string, fields: Record<string, string>, limits: Limits): Promise<Answer> {
    const { name } = server;
    const request = requestFor(server, path, fields);
    const headers = await this.authorize(server, request);
    const { status, body } = await send(server, { ...request, headers }, limits);
    if (status === 401 || status === 403)
      throw new InputError(`${name} refused the request (HTTP ${status}); ${loginAdvice(server)}`);
    const answer = answerIn(body);
    if (!answer && (status === 429 || status >= 500))
      throw new InputError(`Prometheus at ${name} is busy or down (HTTP ${status})`);
    if (!answer)
      throw new InputError(`${name} did not answer like Prometheus (HTTP ${status}); check the address and its path`);
    const masked = (text = ''): string => withoutCredentials(text, headers);
    if (answer.status === 'error') throw new InputError(`Prometheus refused the query: ${brief(masked(answer.error))}`);
    return { ...answer, warnings: answer.warnings?.map(masked) };
  }
}

export function warningsIn({ warnings, isPartial }: Answer): string[] {
  const said = (warnings ?? []).map(brief);
  return isPartial ? ['some of its storage did not answer', ...said] : said;
}

function brief(text: string): string {
  return text.replaceAll(/\s+/g, ' ').slice(0, LONGEST_COMPLAINT);
}

function requestFor({ name, search, workspace }: Server, path: string, fields: Record<string, string>): Outgoing {
  const url = new URL(`${name}/api/v1/${path}${search}`);
  const form = new URLSearchParams(fields).toString();
  // A signature over a body does not depend on how each side encodes a query string.
  if (workspace || form.length > LONGEST_GET)
    return { method: 'POST', url, headers: { 'content-type': 'application/x-www-form-urlencoded' }, body: form };
  for (const [key, value] of Object.entries(fields)) url.searchParams.set(key, value);
  return { method: 'GET', url, headers: {} };
}

async function send(
  { name, workspace }: Server,
  { url, ...request }: Outgoing,
  { timeout, megabytes }: Limits,
): Promise<{ status: number; body: Buffer }> {
  const signal = AbortSignal.timeout(timeout);
  try {
    // On a redirect to another host, fetch drops the Authorization header, but would pass a session token on.
    const response = await fetch(url, { ...request, signal, redirect: workspace ? 'error' : 'follow' });
    const parts: Uint8Array[] = [];
    let size = 0;
    for await (const part of response.body ?? []) {
      size += part.length;
      if (size > megabytes * 1e6)
        throw new InputError(`the answer from ${name} is over the limit of ${megabytes} MB; wrap the query in sum()`);
      parts.push(part);
    }
    return { status: response.status, body: Buffer.concat(parts) };
  } catch (error) {
    if (error instanceof InputError) throw error;
    if (signal.aborted) throw new TooSlow(`Prometheus at ${name} did not answer within ${timeout / SECOND} s`);
    const cause = Object(error).cause ?? error;
    const Failure = cause.code === 'UND_ERR_CONNECT_TIMEOUT' ? TooSlow : InputError;
    throw new Failure(`cannot reach Prometheus at ${name}: ${messageOf(cause) || cause.code}`, { cause: error });
  }
}

function loginAdvice({ workspace, secret }: Server): string {
  if (workspace) return 'these AWS credentials need aps:QueryMetrics on the workspace';
  if (secret !== undefined) return `check what the secret ${secret} holds`;
  return "set PROMETHEUS_BEARER_TOKEN, or PROMETHEUS_USERNAME and PROMETHEUS_PASSWORD, or the signal's secret";
}

function answerIn(body: Buffer): Answer | undefined {
  try {
    return answerSchema.parse(JSON.parse(body.toString()));
  } catch {
    return undefined;
  }
}
