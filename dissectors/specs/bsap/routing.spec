# Global addresses (appendix A, section 4): which node a message is about, and the way to it.

# From the last routing table that a station took or showed: its own global address, the bits of an
# address that lead to it, and the table's version.
memory own_address[link]: int
memory own_mask[link]: int
memory taken_table_version[link]: int

# The same for the whole network: where in an address each level's local address lies.
memory level_shift[level]: int
memory level_mask[level]: int
memory network_table_version: int

# A station with a known global address has one database, however it is addressed.
memory shared_database[link]: int

define holder_of(node_address) = link * 0x20000 + (node_address ?? 0x10000)

# The node that a message is about: the station itself, or the one with this global address.
group held_by(node_address) {
    let holder = holder_of(node_address)
    let station_address = own_address[link]
    let holder_node = node_address ?? station_address
    let is_station = (holder_node == station_address) ?? not known(node_address)
    let database = if is_station and known(station_address) then shared_database[link] else holder
    let site_station = if is_station then link % 128 else none
    let site_group = if is_station and link >= 128 then link / 128 else none
    let holder_label = "node {node_address:04X} " ?? ""
}

define hop(node_address, level_number) = node_address >> level_shift[level_number] & level_mask[level_number]

# Gives the frame the node at the slaves' end of it, and tells the way to the node that it is about.
group far_node(node_address) {
    # A slave's request and the master's answer to it are about a node elsewhere.
    let asking_node = if from_slave then source else destination
    if from_slave == known(service) { node holder_node } else { node asking_node ?? station_address }
    if global {
        let depth = 0
        let route_text = none
        repeat while index < 6 and hop(node_address, index + 1) > 0 {
            let depth = index + 1
            let route_text = "{"{route_text}/" ?? ""}{hop(node_address, depth)}"
        }
        route[depth] = hop(node_address, index + 1) "Local address at each level" when depth > 0
        summary "node {node_address:04X}{" (route {route_text})" ?? ""}"
    }
}

# The conversation's part

define READ_ROUTING_TABLE = 0x0A02

group routing {
    if from_master {
        # The manual does not say how a group enters a global address.
        judge bsap.misrouted = int(destination & own_mask[link] != own_address[link]) when global and (group ?? 0) == 0
    } else if is_link_reply {
        # A pseudo-slave port acknowledges a table, and ignores it.
        if is_delivery and previous.destination_function == TIME_SYNC and (slave_port ?? "") != "pseudo-slave" {
            use take_time_sync when known(previous.slave_global_address) and not previous.global
        }
        if service == RDB and code == READ_ROUTING_TABLE and known(routing_table_status) {
            use take_shown_table when routing_table_version != 0 and not global
            use compare_version(network_table_version)
        } else if link_code == DIAL_UP_ACK {
            use compare_version(network_table_version) when routing_table_valid == 1
        } else if destination_function == TIME_SYNC_REQUEST {
            # A node that has been off may well ask with an old table, but not after taking a new one.
            use compare_version(taken_table_version[link]) when routing_table_version != 0
        }
    }
}

group take_time_sync {
    let slave_level = previous.network_level + 1
    let slave_mask = previous.up_down_mask | previous.mask[slave_level] << previous.shift[slave_level]
    use take_address(previous.slave_global_address, slave_mask)
    repeat [7] { use take_level(previous.shift[index], previous.mask[index]) }
    let new_version = previous.routing_table_version
    judge bsap.routing-table-change = int(new_version != network_table_version)
    remember taken_table_version[link] = new_version
    remember network_table_version = new_version
}

group take_shown_table {
    use take_address(global_address, up_down_mask)
    if not known(network_table_version) {
        repeat [7] { use take_level(shift[index], mask[index]) }
    }
}

group take_level(its_shift, its_mask) {
    remember level_shift[index] = its_shift
    remember level_mask[index] = its_mask
}

# The two databases become one. The local one is kept, unless only the global one holds names.
group take_address(node_address, address_mask) {
    remember own_address[link] = node_address
    remember own_mask[link] = address_mask
    if not known(shared_database[link]) {
        let keeps_global = known(has_names[holder_of(node_address)]) and not known(has_names[holder_of(none)])
        remember shared_database[link] = if keeps_global then holder_of(node_address) else holder_of(none)
    }
}

group compare_version(expected) {
    judge bsap.routing-table-version = int(routing_table_version != expected)
}
