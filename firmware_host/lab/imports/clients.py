"""Planning the import of a client list into the register, without undoing changes at the bench."""

from dataclasses import replace

from firmware_host.importers.registers import client_list
from firmware_host.importers.registers.client_list import LABELS
from firmware_host.importers.registers.parsed_file import INSIST, Answers
from firmware_host.importers.tables.detection import Book
from firmware_host.importers.text_files import comparison_key
from firmware_host.lab.clients import describe_change, join_addresses
from firmware_host.lab.imports.plan import Item, Plan
from firmware_host.progress_callback import Progress
from firmware_host.store import customers
from firmware_host.store.customers import Customer
from firmware_host.store.database import Store
from procedures.core.text import Text

# Returns the snapshot of the register that a plan is made against.
register_snapshot = customers.all_by_name


def plan(store: Store, book: Book, answers: Answers, progress: Progress) -> Plan:
    """Work out what importing the book would change in the register of clients. Nothing is stored.

    Rows that name the same client become one item. With ``answers.retire_absent``, the plan also
    retires the clients that the file does not list, unless they have a job or a typed address.
    """
    parsed = client_list.read(book, answers, lambda done, total: progress(done, 2 * total))
    registered = register_snapshot(store)
    result = Plan(parsed, LABELS, basis=registered)
    # 示例（北京）公司 and 示例(北京)公司 are one client, and 1号 and １ 号 one address.
    # Retired clients are sorted first, so that an active client with a similar name wins.
    names = sorted(registered, key=lambda name: not registered[name].retired)
    known_spellings = {comparison_key(name): name for name in names}
    # For each client in the file, its item and its addresses by their comparison key.
    in_file: dict[str, tuple[Item, dict[str, str]]] = {}
    contacts: dict[str, tuple[str, str]] = {}  # each client's first contact and telephone
    for row_result in parsed.found:
        if (client := row_result.value) is None:
            result.items.append(Item.without_value(row_result))
            continue
        name = client.name
        if name not in registered:
            name = known_spellings.setdefault(comparison_key(name), name)
        if name not in in_file:  # a log names a client once for each instrument
            item = Item(row_result, "unchanged")
            in_file[name] = item, {}
            result.items.append(item)
        item, addresses = in_file[name]
        item.doubts += row_result.doubts
        if client.contact or client.phone:
            contacts.setdefault(name, (client.contact, client.phone))
        for address in client.addresses:
            addresses.setdefault(comparison_key(address), address)
    # Reading the rows was the first half of the progress, and this is the second.
    for step, (name, (item, addresses)) in enumerate(in_file.items(), len(in_file)):
        progress(step, 2 * len(in_file))
        overrides = answers.rows.get(item.found.id, {}).get("take") == INSIST
        contact, phone = contacts.get(name, ("", ""))
        new = Customer(name, tuple(addresses.values()), contact=contact, phone=phone)
        _plan_client(result, item, registered.get(name), new, overrides)
    merge_targets = {registered[name].merged_into for name in in_file if name in registered}
    absent = registered.keys() - in_file.keys() - merge_targets - customers.names_with_jobs(store)
    absent_clients = (registered[name] for name in sorted(absent))
    retirable = [
        customer for customer in absent_clients if not (customer.retired or customer.typed)
    ]
    result.absent = len(retirable) if in_file else 0
    if answers.retire_absent and result.absent:
        parsed.remarks.append(
            Text(
                "{count} clients that the file lacks are retired, such as {name}.",
                count=len(retirable),
                name=retirable[0].name,
            )
        )
        for customer in retirable:
            _queue_save(result, replace(customer, retired=True))
        result.retired = len(retirable)
    return result


def _queue_save(result: Plan, customer: Customer, initials: str = "") -> None:
    """Add a write of the client to the plan, and count it as a change."""
    result.writes.append(lambda store, _by: customers.save(store, customer, initials=initials))
    result.changed += 1


def _plan_client(
    result: Plan, item: Item, old: Customer | None, new: Customer, overrides: bool
) -> None:
    """Decide what the import does with one client, fill in its item, and queue any write.

    ``old`` is the register's entry, and ``new`` the file's. The file's addresses replace an earlier
    file's, and typed ones stay. The file's contact is taken only if the client has none. A client
    that was merged or retired at the bench stays so, unless the operator ``overrides`` that.
    """
    if old and old.addresses and not new.addresses and "address" in item.found.row.table.by_key:
        item.detail = Text(
            "the file gives no address, so {address} stays", address=join_addresses(old.addresses)
        )
    if old:
        typed_addresses = [address for address in old.addresses if address in old.typed]
        addresses = dict.fromkeys((*new.addresses, *typed_addresses))
        is_the_same = not new.addresses or addresses.keys() == set(old.addresses)
        kept_addresses = old.addresses if is_the_same else tuple(addresses)
        source = old if old.contact or old.phone else new
        new = replace(new, addresses=kept_addresses, typed=old.typed)
        new = replace(new, contact=source.contact, phone=source.phone)
    item.understood = [
        (LABELS["name"], new.name),
        (LABELS["address"], join_addresses(new.addresses)),
    ]
    if new.contact or new.phone:
        item.understood.append((LABELS["contact"], f"{new.contact} {new.phone}".strip()))
    item.gist = join_addresses(new.addresses)
    item.data = {"client": {"name": new.name, "addresses": list(new.addresses)}}
    if old and old.retired and not (overrides or old.lapsed):
        item.action = "kept"
        item.detail = Text("that was done at the bench: {what}", what=describe_change(None, old))
    elif old is None or old.retired:
        item.action = "new"
        # Finding the pinyin initials is slow, so it is done here and not under the write lock.
        _queue_save(result, new, customers.pinyin_initials(new.name))
    elif new != old:
        item.action = "changed"
        item.detail = describe_change(old, new)
        _queue_save(result, new)
