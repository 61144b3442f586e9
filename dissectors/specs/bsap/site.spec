# What a site file can tell of a node, for a capture that began after the host had looked it up.
#
# Whatever carries the messages sets `site_group` and `site_station`, which are absent for a node
# behind the station. What the traffic has taught comes first.

site table signals[address hex] "The signals that the host reads by address" {
    type "Its kind of value": "logical", "analog", "string"
    unit "Its unit"
}

site table lists[list, entry] "The signals that the host reads by list entry" {
    type "Its kind of value": "logical", "analog", "string"
    unit "Its unit"
}

site table archives[file, column] "The columns of the archive files" {
    type "Its kind of value; analog if not given": "analog", "logical"
}

define site_name = (if is_address(place) then site.signals[site_group, site_station, holder_node, place]
    else site.lists[site_group, site_station, holder_node, list_of(place), entry_of(place)])
define site_type_name = (if is_address(place) then site.signals[site_group, site_station, holder_node, place].type
    else site.lists[site_group, site_station, holder_node, list_of(place), entry_of(place)].type)
define site_units = (if is_address(place) then site.signals[site_group, site_station, holder_node, place].unit
    else site.lists[site_group, site_station, holder_node, list_of(place), entry_of(place)].unit)

table site_kinds(number) {
    "logical" "logical" LOGICAL
    "analog"  "analog"  ANALOG
    "string"  "string"  STRING
}

define site_type = site_kinds[site_type_name].number | KIND_ONLY

# Of the archive column that the enclosing repeat has come to.
define site_column = site.archives[site_group, site_station, holder_node, file, index + 1]
define site_column_type = site.archives[site_group, site_station, holder_node, file, index + 1].type
define site_column_kind = if known(site_column) then int((site_column_type ?? "analog") == "logical") else none
