import com.sun.source.tree.ArrayAccessTree;
import com.sun.source.tree.AssignmentTree;
import com.sun.source.tree.BinaryTree;
import com.sun.source.tree.ClassTree;
import com.sun.source.tree.CompilationUnitTree;
import com.sun.source.tree.CompoundAssignmentTree;
import com.sun.source.tree.ConditionalExpressionTree;
import com.sun.source.tree.EnhancedForLoopTree;
import com.sun.source.tree.ExpressionStatementTree;
import com.sun.source.tree.IdentifierTree;
import com.sun.source.tree.MemberReferenceTree;
import com.sun.source.tree.MemberSelectTree;
import com.sun.source.tree.MethodInvocationTree;
import com.sun.source.tree.NewClassTree;
import com.sun.source.tree.ParenthesizedTree;
import com.sun.source.tree.Tree;
import com.sun.source.tree.TryTree;
import com.sun.source.tree.TypeCastTree;
import com.sun.source.tree.UnaryTree;
import com.sun.source.tree.VariableTree;
import com.sun.source.util.JavacTask;
import com.sun.source.util.TreePath;
import com.sun.source.util.TreePathScanner;
import com.sun.source.util.Trees;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import javax.lang.model.element.Element;
import javax.lang.model.element.ElementKind;
import javax.lang.model.element.ExecutableElement;
import javax.lang.model.element.Modifier;
import javax.lang.model.element.TypeElement;
import javax.lang.model.type.DeclaredType;
import javax.lang.model.type.TypeKind;
import javax.lang.model.type.TypeMirror;
import javax.lang.model.util.Types;

/**
 * Lists what a file touches, by resolved type. It judges nothing. A line of the report holds the
 * file, the line, an act, a class, a member, whether the receiver is `this`, and a detail.
 */
final class UseScanner extends TreePathScanner<Void, Void> {
    private static final Set<String> MUTATORS = Set.of("""
            add addAll addFirst addLast clear compute computeIfAbsent computeIfPresent merge put
            putAll putIfAbsent remove removeAll removeFirst removeIf removeLast replace replaceAll
            retainAll set setValue sort""".split("\\s+"));
    private static final Set<String> STATIC_MUTATORS =
            Set.of("addAll copy fill replaceAll reverse rotate setAll sort swap".split(" "));

    /** Methods whose result is a part or a view of their receiver. */
    private static final Set<String> VIEWS = Set.of("""
            entrySet first fourth get getOrDefault getValue iterator keySet listIterator second
            subList third values""".split("\\s+"));

    private final Trees trees;
    private final Types types;
    private final CompilationUnitTree unit;
    private final PrintWriter report;

    /** For each local variable, the fields whose contents it was last made to refer to. */
    private final Map<Element, List<Tree>> aliases = new LinkedHashMap<>();

    UseScanner(JavacTask task, CompilationUnitTree unit, PrintWriter report) {
        this.trees = Trees.instance(task);
        this.types = task.getTypes();
        this.unit = unit;
        this.report = report;
    }

    @Override
    public Void visitIdentifier(IdentifierTree node, Void unused) {
        member(node, node, "use");
        return null;
    }

    @Override
    public Void visitMemberSelect(MemberSelectTree node, Void unused) {
        member(node, node, "use");
        return super.visitMemberSelect(node, unused);
    }

    @Override
    public Void visitMemberReference(MemberReferenceTree node, Void unused) {
        if (node.getMode() == MemberReferenceTree.ReferenceMode.NEW) {
            note(node, "new", className(node.getQualifierExpression()));
        } else {
            member(node, node, "use");
            called(node, node.getQualifierExpression(), node.getName().toString());
        }
        return super.visitMemberReference(node, unused);
    }

    @Override
    public Void visitMethodInvocation(MethodInvocationTree node, Void unused) {
        if (node.getMethodSelect() instanceof MemberSelectTree select) {
            String name = select.getIdentifier().toString();
            String holder = className(select.getExpression());
            if (holder.equals("java.util.Collections") || holder.equals("java.util.Arrays")) {
                if (STATIC_MUTATORS.contains(name) && !node.getArguments().isEmpty()) {
                    changed(node, node.getArguments().get(0));
                }
            } else {
                called(node, select.getExpression(), name);
            }
        }
        return super.visitMethodInvocation(node, unused);
    }

    @Override
    public Void visitAssignment(AssignmentTree node, Void unused) {
        super.visitAssignment(node, unused);
        assigned(node.getVariable());
        aliases.replace(element(node.getVariable()), fieldsBehind(node.getExpression()));
        return null;
    }

    @Override
    public Void visitCompoundAssignment(CompoundAssignmentTree node, Void unused) {
        assigned(node.getVariable());
        return super.visitCompoundAssignment(node, unused);
    }

    @Override
    public Void visitUnary(UnaryTree node, Void unused) {
        if (node.getKind().name().endsWith("CREMENT")) {
            assigned(node.getExpression());
        }
        return super.visitUnary(node, unused);
    }

    @Override
    public Void visitVariable(VariableTree node, Void unused) {
        Tree source = node.getInitializer();
        if (getCurrentPath().getParentPath().getLeaf() instanceof EnhancedForLoopTree loop) {
            source = loop.getExpression();
        }
        Element variable = element(node);
        if (variable != null && variable.getKind() == ElementKind.LOCAL_VARIABLE) {
            aliases.put(variable, fieldsBehind(source));
        }
        if (node.getModifiers().getFlags().contains(Modifier.STATIC)) {
            note(node, "static", "");
        }
        return super.visitVariable(node, unused);
    }

    @Override
    public Void visitNewClass(NewClassTree node, Void unused) {
        note(node, "new", className(node));
        return super.visitNewClass(node, unused);
    }

    @Override
    public Void visitClass(ClassTree node, Void unused) {
        if (node.getKind() != Tree.Kind.RECORD) {
            note(node, "class", "");
        }
        return super.visitClass(node, unused);
    }

    @Override
    public Void visitTry(TryTree node, Void unused) {
        note(node, "try", "");
        return super.visitTry(node, unused);
    }

    @Override
    public Void visitBinary(BinaryTree node, Void unused) {
        if (node.getKind() == Tree.Kind.EQUAL_TO || node.getKind() == Tree.Kind.NOT_EQUAL_TO) {
            String left = className(node.getLeftOperand());
            if (!left.isEmpty() && left.equals(className(node.getRightOperand()))) {
                note(node, "identity", left);
            }
        }
        return super.visitBinary(node, unused);
    }

    @Override
    public Void visitExpressionStatement(ExpressionStatementTree node, Void unused) {
        if (node.getExpression() instanceof MethodInvocationTree call) {
            Tree start = call;
            while (start instanceof MethodInvocationTree link
                    && link.getMethodSelect() instanceof MemberSelectTree select
                    && className(select.getExpression()).equals(className(call))) {
                start = select.getExpression();
            }
            // A chain that starts from a variable leaves its result in that variable.
            if (start instanceof MethodInvocationTree && !className(call).isEmpty()) {
                note(node, "discard", className(call));
            }
        }
        return super.visitExpressionStatement(node, unused);
    }

    private void called(Tree where, Tree receiver, String method) {
        if (MUTATORS.contains(method) && className(receiver).startsWith("java.util.")) {
            changed(where, receiver);
        }
    }

    private void assigned(Tree target) {
        if (target instanceof ParenthesizedTree inner) {
            assigned(inner.getExpression());
        } else if (target instanceof ArrayAccessTree cell) {
            changed(target, cell.getExpression());
        } else {
            member(target, target, "write");
        }
    }

    private void changed(Tree where, Tree container) {
        for (Tree holder : fieldsBehind(container)) {
            if (isArgument(element(holder))) {
                note(where, "argument", holder.toString());
            } else {
                member(where, holder, "change");
            }
        }
    }

    /** A method's own parameter, and not a lambda's. */
    private static boolean isArgument(Element named) {
        return named.getEnclosingElement() instanceof ExecutableElement method
                && method.getParameters().contains(named);
    }

    /** The fields and arguments whose contents would change if this value were changed in place. */
    private List<Tree> fieldsBehind(Tree value) {
        if (value instanceof ParenthesizedTree inner) {
            return fieldsBehind(inner.getExpression());
        }
        if (value instanceof TypeCastTree cast) {
            return fieldsBehind(cast.getExpression());
        }
        if (value instanceof ArrayAccessTree cell) {
            return fieldsBehind(cell.getExpression());
        }
        if (value instanceof ConditionalExpressionTree choice) {
            List<Tree> either = new ArrayList<>(fieldsBehind(choice.getTrueExpression()));
            either.addAll(fieldsBehind(choice.getFalseExpression()));
            return either;
        }
        if (value instanceof MethodInvocationTree call
                && call.getMethodSelect() instanceof MemberSelectTree select) {
            boolean isView = VIEWS.contains(select.getIdentifier().toString());
            return isView ? fieldsBehind(select.getExpression()) : List.of();
        }
        Element named = value == null ? null : element(value);
        if (named != null && (named.getKind() == ElementKind.FIELD || isArgument(named))) {
            return List.of(value);
        }
        return aliases.getOrDefault(named, List.of());
    }

    private void member(Tree where, Tree node, String act) {
        Element named = element(node);
        if (named == null || named.asType().getKind() == TypeKind.ERROR) {
            return;
        }
        String name = named.getSimpleName().toString();
        if (named instanceof TypeElement type) {
            note(where, "name", type.getQualifiedName().toString());
        } else if ((named.getKind().isField() || named.getKind() == ElementKind.METHOD)
                && !isThis(node)) {
            Tree receiver = node instanceof MemberSelectTree select ? select.getExpression()
                    : node instanceof MemberReferenceTree link ? link.getQualifierExpression()
                    : null;
            String holder = receiver == null ? enclosingClass(named) : className(receiver);
            boolean own = receiver == null || isThis(receiver);
            write(where, act, holder, name, own, detail(named, receiver));
        }
    }

    /** For a static member its signature; otherwise the field through which it is reached. */
    private String detail(Element member, Tree receiver) {
        if (member.getModifiers().contains(Modifier.STATIC)) {
            return member.toString();
        }
        List<Tree> fields = fieldsBehind(receiver);
        return fields.size() == 1 ? element(fields.get(0)).getSimpleName().toString() : "";
    }

    private static boolean isThis(Tree node) {
        return node.toString().matches("(\\w+\\.)?(this|super)");
    }

    /** The class in which a bare name is found: a local record, or else the file's own. */
    private String enclosingClass(Element member) {
        Element declaring = member.getEnclosingElement();
        boolean isLocal = declaring.getKind() == ElementKind.RECORD;
        return (isLocal ? declaring : element(unit.getTypeDecls().get(0))).toString();
    }

    /** Empty for primitives, arrays and what did not compile. A local record has no package. */
    private String className(Tree node) {
        TypeMirror type = trees.getTypeMirror(path(node));
        if (type == null || !Set.of(TypeKind.DECLARED, TypeKind.TYPEVAR, TypeKind.INTERSECTION)
                .contains(type.getKind())) {
            return "";
        }
        return types.erasure(type) instanceof DeclaredType erased ? erased.asElement() + "" : "";
    }

    private Element element(Tree node) {
        return trees.getElement(path(node));
    }

    private TreePath path(Tree node) {
        return new TreePath(getCurrentPath(), node);
    }

    private void note(Tree where, String act, String className) {
        write(where, act, className, "", false, "");
    }

    private void write(
            Tree where, String act, String holder, String name, boolean own, String more) {
        long position = trees.getSourcePositions().getStartPosition(unit, where);
        if (position >= 0) {
            long line = unit.getLineMap().getLineNumber(position);
            String file = unit.getSourceFile().getName();
            Inspector.write(report, file, line, act, holder, name, own, more);
        }
    }
}
