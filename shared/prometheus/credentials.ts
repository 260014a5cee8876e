import { z } from 'zod';
import { InputError } from '../core/errors.js';
import { basicLogin, type Server } from './server.js';

export interface Outgoing {
  readonly method: 'GET' | 'POST';
  readonly url: URL;
  readonly headers: Readonly<Record<string, string>>;
  readonly body?: string;
}

/** What only AWS can supply. */
export interface AwsAccess {
  /** The request's headers, with a SigV4 signature. */
  sign(request: Outgoing, service: string, region: string): Promise<Record<string, string>>;
  readSecret(id: string): Promise<string>;
}

/** The headers that let a request in. */
export type Authorize = (server: Server, request: Outgoing) => Promise<Record<string, string>>;

const secretSchema = z.union([
  z.object({ token: z.string() }),
  z.object({ username: z.string(), password: z.string() }),
]);

/** `source` stands for the token in the error, since fetch's own would quote it. */
function bearer(token: string, source: string): string {
  if (!/^[\x21-\x7e]+$/.test(token.trim())) throw new InputError(`${source} must be one word of plain text`);
  return `Bearer ${token.trim()}`;
}

function loginIn(text: string, source: string): string {
  if (!text.trimStart().startsWith('{')) return bearer(text, source);
  let secret: z.output<typeof secretSchema>;
  try {
    secret = secretSchema.parse(JSON.parse(text));
  } catch {
    throw new InputError(`${source} must be a token, or JSON with either token or username and password`);
  }
  return 'token' in secret ? bearer(secret.token, source) : basicLogin(secret.username, secret.password);
}

function loginFrom(environment: NodeJS.ProcessEnv): string | undefined {
  const { PROMETHEUS_BEARER_TOKEN: token, PROMETHEUS_USERNAME: user, PROMETHEUS_PASSWORD: password = '' } = environment;
  if (token?.trim()) return bearer(token, 'PROMETHEUS_BEARER_TOKEN');
  return user ? basicLogin(user.trim(), password.replace(/\r?\n$/, '')) : undefined;
}

/** A signature for Amazon's service; else the server's own secret or login; else what the environment has. */
export function authorizer(aws: AwsAccess, environment: NodeJS.ProcessEnv = process.env): Authorize {
  return async ({ workspace, secret, login }, request) => {
    if (workspace) return aws.sign(request, 'aps', workspace.region);
    const own = secret === undefined ? login : loginIn(await aws.readSecret(secret), `the secret ${secret}`);
    const authorization = own ?? loginFrom(environment);
    return { ...request.headers, ...(authorization && { authorization }) };
  };
}

/** A gateway may quote the headers of a request in its complaint, which we would log. */
export function withoutCredentials(text: string, headers: Outgoing['headers']): string {
  const [scheme, login] = headers.authorization?.split(/ (.*)/) ?? [];
  const password =
    scheme === 'Basic' &&
    Buffer.from(login ?? '', 'base64')
      .toString()
      .replace(/^[^:]*:/, '');
  const secrets = [login, password, headers['x-amz-security-token']];
  return secrets.reduce<string>((masked, secret) => (secret ? masked.replaceAll(secret, '…') : masked), text);
}
