"""A list of clients against the register's. What was done at the bench is not undone."""

from dataclasses import replace

from firmware_host.inputs import clients_ledger
from firmware_host.inputs.clients_ledger import LABELS
from firmware_host.inputs.reading import INSIST, Answers, Progress
from firmware_host.inputs.tables import Book
from firmware_host.inputs.text_files import squeezed
from firmware_host.lab.clients import difference, listed
from firmware_host.lab.imports.plan import Item, Plan
from firmware_host.store import customers
from firmware_host.store.customers import Customer
from firmware_host.store.database import Store
from procedures.text import Text

basis = customers.everyone


def plan(store: Store, book: Book, answers: Answers, progress: Progress) -> Plan:
    reading = clients_ledger.read(book, answers, lambda done, total: progress(done, 2 * total))
    held = basis(store)
    result = Plan(reading, LABELS, basis=held)
    # 示例（北京）公司 and 示例(北京)公司 are one client, and 1号 and １ 号 one address.
    alike = {squeezed(name): name for name in sorted(held, key=lambda n: not held[n].retired)}
    named: dict[str, tuple[Item, dict[str, str]]] = {}
    for found in reading.found:
        if (client := found.value) is None:
            result.items.append(Item.unused(found))
            continue
        name = client.name
        name = name if name in held else alike.setdefault(squeezed(name), name)
        if name not in named:  # a log names a client once for each instrument
            named[name] = Item(found, "unchanged"), {}
            result.items.append(named[name][0])
        named[name][0].doubts += found.doubts
        for address in client.addresses:
            named[name][1].setdefault(squeezed(address), address)
    for n, (name, (item, addresses)) in enumerate(named.items(), len(named)):
        progress(n, 2 * len(named))
        insists = answers.rows.get(item.found.id, {}).get("take") == INSIST
        _settle(result, item, held.get(name), Customer(name, tuple(addresses.values())), insists)
    heirs = {held[name].merged_into for name in named if name in held}
    absent = held.keys() - named.keys() - heirs - customers.with_jobs(store)
    gone = [held[n] for n in sorted(absent) if not (held[n].retired or held[n].typed)]
    result.absent = len(gone) if named else 0
    if answers.retire_absent and result.absent:
        reading.remarks.append(
            Text(
                "{count} clients that the file lacks are retired, such as {name}.",
                count=len(gone),
                name=gone[0].name,
            )
        )
        for each in gone:
            _save(result, replace(each, retired=True))
        result.retired = len(gone)
    return result


def _save(result: Plan, customer: Customer, initials: str = "") -> None:
    result.writes.append(lambda store, _by: customers.save(store, customer, initials=initials))
    result.changed += 1


def _settle(result: Plan, item: Item, old: Customer | None, new: Customer, insists: bool) -> None:
    """The file's addresses take the place of an earlier file's. Those that were typed stay."""
    if old and old.addresses and not new.addresses and "address" in item.found.row.table.by_key:
        item.detail = Text(
            "the file gives no address, so {address} stays", address=listed(old.addresses)
        )
    if old:
        addresses = dict.fromkeys((*new.addresses, *(a for a in old.addresses if a in old.typed)))
        is_the_same = not new.addresses or addresses.keys() == set(old.addresses)
        new = Customer(new.name, old.addresses if is_the_same else tuple(addresses), old.typed)
    item.understood = [(LABELS["name"], new.name), (LABELS["address"], listed(new.addresses))]
    item.gist = listed(new.addresses)
    item.data = {"client": {"name": new.name, "addresses": list(new.addresses)}}
    if old and old.retired and not (insists or old.lapsed):
        item.action = "kept"
        item.detail = Text("that was done at the bench: {what}", what=difference(None, old))
    elif old is None or old.retired:
        item.action = "new"
        _save(result, new, customers.spelt_initials(new.name))  # slow, so not under the lock
    elif new != old:
        item.action, item.detail = "changed", difference(old, new)
        _save(result, new)
