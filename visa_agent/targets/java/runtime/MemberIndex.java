package project.runtime;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.TreeMap;

/** Living agents, filed by the pack, household or label that one of their variables holds. */
public final class MemberIndex<M extends Agent, H> {
    private final Map<M, H> holders = new LinkedHashMap<>();
    private final Map<H, Map<Integer, M>> members = new LinkedHashMap<>();

    /** A new list, oldest first. */
    public ArrayList<M> of(H holder) {
        return new ArrayList<>(members.getOrDefault(holder, Map.of()).values());
    }

    public int countOf(H holder) {
        return members.getOrDefault(holder, Map.of()).size();
    }

    /** With a null holder, it belongs to none. */
    public void enrol(M member, H holder) {
        H left = holders.remove(member);
        if (left != null) {
            members.get(left).remove(member.uniqueId);
            members.remove(left, Map.of());
        }
        if (holder != null) {
            holders.put(member, holder);
            members.computeIfAbsent(holder, key -> new TreeMap<>()).put(member.uniqueId, member);
        }
    }
}
