import { StreamIdentifier, UUID } from '@eventstore/db-client/generated/shared_pb.js';
import { AppendResp, ReadResp } from '@eventstore/db-client/generated/streams_pb.js';
import { Metadata, type status, type StatusObject } from '@grpc/grpc-js';
import type { Recorded } from './streams.js';

export function nameOf(identifier: StreamIdentifier | undefined): string {
  return Buffer.from(identifier?.getStreamName_asU8() ?? []).toString();
}

function identifierOf(stream: string): StreamIdentifier {
  return new StreamIdentifier().setStreamName(Buffer.from(stream).toString('base64'));
}

export function eventMessage(stream: string, { id, type, contentType, data, revision }: Recorded): ReadResp {
  const event = new ReadResp.ReadEvent.RecordedEvent()
    .setId(new UUID().setString(id))
    .setStreamIdentifier(identifierOf(stream))
    .setStreamRevision(String(revision))
    .setData(data);
  event.getMetadataMap().set('type', type).set('content-type', contentType).set('created', '0');
  return new ReadResp().setEvent(new ReadResp.ReadEvent().setEvent(event));
}

export function notFoundMessage(stream: string): ReadResp {
  return new ReadResp().setStreamNotFound(new ReadResp.StreamNotFound().setStreamIdentifier(identifierOf(stream)));
}

export function confirmationMessage(): ReadResp {
  return new ReadResp().setConfirmation(new ReadResp.SubscriptionConfirmation().setSubscriptionId('test'));
}

export function appendMessage(accepted: boolean, head: number): AppendResp {
  if (accepted) return new AppendResp().setSuccess(new AppendResp.Success().setCurrentRevision(String(head)));
  const wrong = new AppendResp.WrongExpectedVersion();
  return new AppendResp().setWrongExpectedVersion(head < 0 ? wrong : wrong.setCurrentRevision(String(head)));
}

/** The server names its exceptions in trailers. */
export function failure(code: status, details: string, trailers: Record<string, string> = {}): StatusObject {
  const metadata = new Metadata();
  for (const [name, value] of Object.entries(trailers)) metadata.set(name, value);
  return { code, details, metadata };
}
