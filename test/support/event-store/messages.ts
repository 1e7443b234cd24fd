// The generated modules are imported whole: Node cannot see the names that they export, and the benchmark runs this too.
import sharedPb from '@eventstore/db-client/generated/shared_pb.js';
import streamsPb from '@eventstore/db-client/generated/streams_pb.js';
import { Metadata, type status, type StatusObject } from '@grpc/grpc-js';
import type { Recorded } from './streams.js';

export function nameOf(identifier: sharedPb.StreamIdentifier | undefined): string {
  return Buffer.from(identifier?.getStreamName_asU8() ?? []).toString();
}

function identifierOf(stream: string): sharedPb.StreamIdentifier {
  return new sharedPb.StreamIdentifier().setStreamName(Buffer.from(stream).toString('base64'));
}

export function eventMessage(stream: string, { id, type, contentType, data, revision }: Recorded): streamsPb.ReadResp {
  const event = new streamsPb.ReadResp.ReadEvent.RecordedEvent()
    .setId(new sharedPb.UUID().setString(id))
    .setStreamIdentifier(identifierOf(stream))
    .setStreamRevision(String(revision))
    .setData(data);
  event.getMetadataMap().set('type', type).set('content-type', contentType).set('created', '0');
  return new streamsPb.ReadResp().setEvent(new streamsPb.ReadResp.ReadEvent().setEvent(event));
}

export function notFoundMessage(stream: string): streamsPb.ReadResp {
  return new streamsPb.ReadResp().setStreamNotFound(
    new streamsPb.ReadResp.StreamNotFound().setStreamIdentifier(identifierOf(stream)),
  );
}

export function confirmationMessage(): streamsPb.ReadResp {
  return new streamsPb.ReadResp().setConfirmation(
    new streamsPb.ReadResp.SubscriptionConfirmation().setSubscriptionId('test'),
  );
}

export function appendMessage(accepted: boolean, head: number): streamsPb.AppendResp {
  if (accepted)
    return new streamsPb.AppendResp().setSuccess(new streamsPb.AppendResp.Success().setCurrentRevision(String(head)));
  const wrong = new streamsPb.AppendResp.WrongExpectedVersion();
  return new streamsPb.AppendResp().setWrongExpectedVersion(head < 0 ? wrong : wrong.setCurrentRevision(String(head)));
}

/** The server names its exceptions in trailers. */
export function failure(code: status, details: string, trailers: Record<string, string> = {}): StatusObject {
  const metadata = new Metadata();
  for (const [name, value] of Object.entries(trailers)) metadata.set(name, value);
  return { code, details, metadata };
}
