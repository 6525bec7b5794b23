"""The named requirements that a client can choose from, for a statement of conformity."""

from firmware_host.settings import Settings
from procedures.core.conformity.request import ConformityRequest
from procedures.core.procedure import Procedure
from procedures.registry import is_for_same_instrument


def offered(settings: Settings, procedure: Procedure) -> list[ConformityRequest]:
    """Return the requirements for a procedure: those that come with it, and then the lab's own.

    One that the lab keeps for a procedure serves every procedure for that kind of instrument.
    """
    if procedure.conformity is None:
        return []
    options = procedure.options.model_validate(settings.procedures.get(procedure.name, {}))
    requests = list(procedure.conformity.requirements(options))
    for kept in settings.conformity.requirements:
        if is_for_same_instrument(kept.procedure, procedure):
            requests.append(kept.request)
    return [request for n, request in enumerate(requests) if request not in requests[:n]]
