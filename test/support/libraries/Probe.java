import java.io.File;
import java.util.ArrayList;
import org.eclipse.jgit.api.Git;
import org.eclipse.jgit.storage.file.FileRepositoryBuilder;

/** Opens each repository with JGit, and prints what it saw as JSON. */
public class Probe {
  public static void main(String[] roots) {
    for (String root : roots) {
      try (Git git = new Git(new FileRepositoryBuilder().setWorkTree(new File(root)).setMustExist(true).build())) {
        var index = git.getRepository().readDirCache();
        var files = new ArrayList<String>();
        for (int at = 0; at < index.getEntryCount(); at++) files.add('"' + index.getEntry(at).getPathString() + '"');
        String head = git.log().setMaxCount(1).call().iterator().next().name();
        System.out.println("{\"head\": \"" + head + "\", \"files\": " + files + "}");
      } catch (Exception error) {
        System.out.println("{\"error\": \"" + error.toString().replace("\"", "\\\"") + "\"}");
      }
    }
  }
}
